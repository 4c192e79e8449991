"""What a query would cost, worked out before anyone is asked."""

from fgrdp_protocol.analysis.analyst import skips_degrees
from fgrdp_protocol.analysis.downloads import download_limit
from fgrdp_protocol.analysis.forecast import DegreeLaw, forecast
from fgrdp_protocol.public.directory import KEY_BYTES
from fgrdp_protocol.public.features import COMPACT, Features
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.public.words import JOINING, ROWS
from fgrdp_protocol.release.rounds import optional_for, rounds_of
from fgrdp_server.api.operator_models import Forecast, LevelCost, Network, Preview
from fgrdp_server.config.settings import Settings
from fgrdp_server.members.counts import MemberCounts
from fgrdp_server.planning import offer
from fgrdp_server.planning.quorum import Quorum
from fgrdp_server.storage.stored_queries import Record

_BYTES_PER_ROUND = 1000
"""Headers, the poll and a report's envelope, in either direction."""


def preview(
    question: Question,
    network: Network,
    members: MemberCounts,
    last: Record | None,
    settings: Settings,
) -> Preview:
    """As if everyone who is asked joins. `last` is the query that finished last."""
    terms, needs = offer.make_offer(question, members, settings)
    users, features = members.able(needs), offer.likely_features(members, needs)
    levels = range(1, len(question.epsilon) + 1)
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
    rounds, matrix = rounds_of(terms), offer.largest_download(question, terms, users, features)
    quorum = Quorum.of(question, terms, needs, matrix, members, settings)
    if skips_degrees(terms, users, features):
        rounds, matrix = (JOINING, ROWS), 0
    limit = download_limit(terms, users, features, question.max_download)
    # In form 1 the roster and the order each name every user, and ids are taken to be short.
    spelled_out = users * (2 * len(str(users)) + 8)
    lists = members.users * (KEY_BYTES + 1.5) if COMPACT in features else spelled_out
    return Preview(
        enrolled=network.enrolled,
        online=network.online,
        old_agents=members.users - members.able(needs | optional_for(terms)),
        left_out=members.users - users,
        silent=quorum.silent,
        would_decline=quorum.declining,
        unknown_limits=quorum.unknown,
        problem=quorum.problem,
        forecast=_forecast(question, features, members.by_level(needs), last),
        levels=costs,
        unused_levels=list(levels[len(terms.epsilon) :]),
        rounds=list(rounds),
        max_download=limit,
        matrix_bytes=matrix,
        upload_bytes=(min(users // 6, 2 * matrix or users) if ROWS in rounds else 0)
        + _BYTES_PER_ROUND * len(rounds),
        download_bytes=matrix + round(lists) + _BYTES_PER_ROUND * len(rounds),
    )


def _forecast(
    question: Question, features: Features, users: dict[int, int], last: Record | None
) -> Forecast:
    if last is None or not users:
        return Forecast(why_not="no query has finished yet" if users else "nobody would be asked")
    if not last.degree_law:
        return Forecast(why_not="the last finished query left no record of degrees")
    result = Result.model_validate_json(last.result)
    earlier = Question.model_validate_json(last.question), result
    errors = forecast(
        question, features, users, DegreeLaw.model_validate_json(last.degree_law), earlier
    )
    if not errors:
        return Forecast(why_not=f"for `{question.protocol}` only a repeated query can be forecast")
    values = {name: found.value for name, found in result.estimates.items() if name in errors}
    return Forecast(query=last.id, stderr=errors, last_value=values)
