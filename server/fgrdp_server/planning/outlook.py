"""How accurate a query is likely to be, which statistics would be too noisy, and what would do."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from fgrdp_protocol.analysis.forecast import DegreeLaw, forecast, likely_values
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.features import Features
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Result
from fgrdp_server.api.operator_models import Forecast
from fgrdp_server.storage.stored_queries import Record

USABLE = 0.25
"""Above this standard error, as a share of the value, an interval is wider than ±50%."""
_BUDGETS = (0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def outlook(
    question: Question,
    features: Features,
    users: dict[int, int],
    last: Record | None,
    mean_degree: float | None,
) -> Forecast:
    """From a guess at the mean degree, or else from the query that finished `last`."""
    earlier, everyone = None, sum(users.values())
    if not users:
        return Forecast(why_not="nobody would be asked")
    if question.groups is not None:
        rule = "√(2 × the smaller one's size) / ε"
        return Forecast(why_not=f"it has groups; the ties between two will be off by about {rule}")
    if mean_degree is not None:
        if mean_degree > everyone - 1:
            return Forecast(why_not=f"each member can have at most {everyone - 1:,} friends")
        law = DegreeLaw.guessed(mean_degree, everyone)
    elif last is None:
        return Forecast(why_not="no query has finished yet")
    elif not last.degree_law:
        return Forecast(why_not="the last finished query left no record of degrees")
    else:
        law = DegreeLaw.model_validate_json(last.degree_law)
        earlier = (
            Question.model_validate_json(last.question),
            Result.model_validate_json(last.result),
        )

    @cache
    def errors_at(strictest: float) -> dict[str, float]:
        budgets = tuple(each * strictest / question.epsilon[0] for each in question.epsilon)
        asked = (
            question
            if strictest == question.epsilon[0]
            else question.model_copy(update={"epsilon": budgets})
        )
        try:
            return forecast(asked, features, users, law, earlier)
        except InputError:
            return {}

    if not (errors := errors_at(question.epsilon[0])):
        asked = question.stat if question.protocol == "scaled" else question.protocol
        return Forecast(why_not=f"for `{asked}` only a repeated query can be forecast")
    likely = likely_values(law, users, question.k, earlier and earlier[1])
    likely = {name: likely[name] for name in errors if name in likely}
    too_noisy = [name for name, value in likely.items() if errors[name] > USABLE * value]
    found = earlier[1].estimates if earlier else {}
    return Forecast(
        query=last.id if earlier and last else None,
        mean_degree=mean_degree,
        stderr=errors,
        last_value={name: found[name].value for name in errors if name in found},
        likely_value=likely,
        too_noisy={name: _enough(question, errors_at, name, likely[name]) for name in too_noisy},
    )


def _enough(
    question: Question, errors_at: Callable[[float], dict[str, float]], name: str, value: float
) -> list[float] | None:
    """The least budgets, in the question's own proportions, that would do."""
    larger = [each for each in _BUDGETS if each > question.epsilon[0]]
    at = bisect_left(larger, True, key=lambda e: errors_at(e).get(name, 1e300) <= USABLE * value)
    if at == len(larger):
        return None
    return [round(each * larger[at] / question.epsilon[0], 6) for each in question.epsilon]
