"""What a query would cost, worked out before anyone is asked."""

from fgrdp_protocol.analyst import download_limit
from fgrdp_protocol.board import Form
from fgrdp_protocol.directory import KEY_BYTES
from fgrdp_protocol.forecast import DegreeLaw, forecast
from fgrdp_protocol.protocols import rounds_of
from fgrdp_protocol.question import Question
from fgrdp_protocol.results import Result
from fgrdp_server import forms
from fgrdp_server.census import Census
from fgrdp_server.documents import Forecast, LevelCost, Network, Preview
from fgrdp_server.records import Record
from fgrdp_server.settings import Settings
from fgrdp_server.turnout import Turnout

_BYTES_PER_ROUND = 1000
"""Headers, the poll and a report's envelope, in either direction."""


def preview(
    question: Question, network: Network, census: Census, last: Record | None, settings: Settings
) -> Preview:
    """As if everyone who is asked joins. `last` is the query that finished last."""
    terms, oldest = forms.offer(question, census, settings)
    users, form = census.able(oldest), forms.likely_form(census, oldest)
    levels = range(1, len(terms.epsilon) + 1)
    costs = []
    for level in levels:
        served = [each for each in network.levels if min(each.level, levels[-1]) == level]
        costs.append(
            LevelCost(
                level=level,
                enrolled=sum(each.enrolled for each in served),
                online=sum(each.online for each in served),
                charge=float(terms.charge(level)),
                pair_budgets=[float(terms.pair_budget(level, other)) for other in levels],
            )
        )
    rounds, matrix = rounds_of(terms), forms.largest_download(question, terms, users, form)
    limit = (
        download_limit(terms, users, form, question.max_download) if terms.wants_triangles else None
    )
    turnout = Turnout.of(question, terms, oldest, matrix, census, settings)
    # In form 1 the roster and the order each name every user, and ids are taken to be short.
    lists = users * (2 * len(str(users)) + 8) if form == 1 else census.users * (KEY_BYTES + 1.5)
    return Preview(
        enrolled=network.enrolled,
        online=network.online,
        old_agents=census.old_agents,
        left_out=census.users - users,
        silent=users - turnout.asked,
        would_decline=turnout.declining,
        unknown_limits=turnout.unknown,
        problem=turnout.problem,
        forecast=_forecast(question, form, census.by_level(oldest), last),
        levels=costs,
        rounds=list(rounds),
        max_download=limit,
        matrix_bytes=matrix,
        upload_bytes=min(users // 6, 2 * matrix) + _BYTES_PER_ROUND * len(rounds),
        download_bytes=matrix + round(lists) + _BYTES_PER_ROUND * len(rounds),
    )


def _forecast(
    question: Question, form: Form, users: dict[int, int], last: Record | None
) -> Forecast:
    if last is None or not users:
        return Forecast(why_not="no query has finished yet" if users else "nobody would be asked")
    if not last.degree_law:
        return Forecast(why_not="the last finished query left no record of degrees")
    result = Result.model_validate_json(last.result)
    earlier = Question.model_validate_json(last.question), result
    errors = forecast(
        question, form, users, DegreeLaw.model_validate_json(last.degree_law), earlier
    )
    if not errors:
        return Forecast(why_not=f"for `{question.protocol}` only a repeated query can be forecast")
    values = {name: found.value for name, found in result.estimates.items() if name in errors}
    return Forecast(query=last.id, stderr=errors, last_value=values)
