"""What a query would cost, worked out before anyone is asked."""

from fgrdp_protocol.analyst import download_limit
from fgrdp_protocol.board import NEWEST_FORM
from fgrdp_protocol.directory import KEY_BYTES
from fgrdp_protocol.limits import MAX_MATRIX_BYTES
from fgrdp_protocol.matrix import full_size
from fgrdp_protocol.protocols import rounds_of
from fgrdp_protocol.question import Question
from fgrdp_server import forms
from fgrdp_server.documents import LevelCost, Network, Preview
from fgrdp_server.membership import Census
from fgrdp_server.settings import Settings

_BYTES_PER_ROUND = 1000
"""Headers, the poll and a report's envelope, in either direction."""


def preview(question: Question, network: Network, census: Census, settings: Settings) -> Preview:
    """As if everyone who is asked joins."""
    terms, oldest = forms.offer(question, census, settings)
    users, form = census.able(oldest), oldest if census.old_agents else NEWEST_FORM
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
    rounds, limit, matrix = rounds_of(terms), None, 0
    if terms.wants_triangles:
        limit = download_limit(terms, users, form, question.max_download)
        matrix = min(full_size(users), limit or MAX_MATRIX_BYTES, MAX_MATRIX_BYTES)
    # In form 1 the roster and the order each name every user, and ids are taken to be short.
    lists = users * (2 * len(str(users)) + 8) if form == 1 else census.users * (KEY_BYTES + 1.5)
    return Preview(
        enrolled=network.enrolled,
        online=network.online,
        old_agents=census.old_agents,
        left_out=census.users - users,
        levels=costs,
        rounds=list(rounds),
        max_download=limit,
        matrix_bytes=matrix,
        upload_bytes=min(users // 6, 2 * matrix) + _BYTES_PER_ROUND * len(rounds),
        download_bytes=matrix + round(lists) + _BYTES_PER_ROUND * len(rounds),
    )
