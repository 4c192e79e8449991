"""What a query would cost, worked out before anyone is asked."""

from fgrdp_protocol.analysis.downloads import download_limit
from fgrdp_protocol.analysis.grouping import Grouping, most_together
from fgrdp_protocol.analysis.steps import all_publish, likely_rounds
from fgrdp_protocol.public.directory import KEY_BYTES
from fgrdp_protocol.public.features import COMPACT
from fgrdp_protocol.public.question import SHORT_DEADLINE, Question
from fgrdp_protocol.public.words import ROWS
from fgrdp_protocol.release.rounds import optional_for
from fgrdp_server.api.operator_models import LevelCost, Network, Preview
from fgrdp_server.config.settings import Settings
from fgrdp_server.members.attendance import suggested_deadline
from fgrdp_server.members.counts import MemberCounts
from fgrdp_server.planning import offer
from fgrdp_server.planning.outlook import outlook
from fgrdp_server.planning.quorum import Quorum
from fgrdp_server.storage.stored_queries import Record

_BYTES_PER_ROUND = 1000
"""Headers, the poll and a report's envelope, in either direction."""
_BYTES_PER_GROUP = 3


def preview(
    question: Question,
    network: Network,
    members: MemberCounts,
    grouping: Grouping | None,
    last: Record | None,
    settings: Settings,
    mean_degree: float | None,
) -> Preview:
    """As if everyone who is asked joins. `last` is the query that finished last."""
    terms, needs = offer.make_offer(question, members, grouping, settings)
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
    together = most_together(question, users, grouping)
    matrix = offer.largest_download(question, terms, together, features)
    quorum = Quorum.of(question, terms, needs, matrix, members, settings)
    deadline = suggested_deadline(members, settings.clock(), settings.online_seconds)
    among = terms, together, features, deadline > SHORT_DEADLINE
    rounds, visits = likely_rounds(*among, matrix)
    matrix = 0 if all_publish(*among) else matrix
    limit = download_limit(terms, together, features, question.max_download)
    # In form 1 the roster and the order each name every user, and ids are taken to be short.
    spelled_out = users * (2 * len(str(users)) + 8)
    lists = (
        members.users * (KEY_BYTES + 1.5 + bool(grouping)) if COMPACT in features else spelled_out
    )
    return Preview(
        enrolled=network.enrolled,
        online=network.online,
        old_agents=members.users - members.able(needs | optional_for(terms)),
        left_out=members.users - users,
        silent=quorum.silent,
        would_decline=quorum.declining,
        unknown_limits=quorum.unknown,
        problem=quorum.problem,
        forecast=outlook(question, features, members.by_level(needs), last, mean_degree),
        levels=costs,
        unused_levels=list(levels[len(terms.epsilon) :]),
        rounds=rounds,
        visits=visits,
        suggested_deadline=deadline,
        max_download=limit,
        matrix_bytes=matrix,
        upload_bytes=(min(together // 6, 2 * matrix or together) if ROWS in rounds else 0)
        + _BYTES_PER_GROUP * len(grouping.names if grouping else ())
        + _BYTES_PER_ROUND * len(rounds),
        download_bytes=matrix + round(lists) + _BYTES_PER_ROUND * len(rounds),
    )
