"""What a query would cost, worked out before anyone is asked."""

from fgrdp_protocol.analyst import open_query
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.matrix import Layout
from fgrdp_protocol.protocols import rounds_of
from fgrdp_protocol.question import Question, Terms
from fgrdp_server.documents import LevelCost, Network, Preview
from fgrdp_server.problems import Problem
from fgrdp_server.settings import Settings

_BYTES_PER_ROUND = 1000
"""Headers, the poll and a report's envelope, in either direction."""


def checked_terms(question: Question, users: int, settings: Settings) -> Terms:
    """The terms of a query to this many users, unless it has to be refused."""
    try:
        terms = open_query(question, users)
    except InputError as error:
        raise Problem("invalid-request", str(error)) from None
    if (size := _matrix_bytes(terms, users)) > settings.max_matrix_bytes:
        raise Problem(
            "matrix-too-large",
            f"counting triangles among {users:,} users needs a matrix of {size:,} bytes, and the "
            f"limit is {settings.max_matrix_bytes:,}; ask for stars only",
        )
    return terms


def preview(question: Question, network: Network, settings: Settings) -> Preview:
    users = network.enrolled
    terms = checked_terms(question, users, settings)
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
    rounds, matrix = rounds_of(terms), _matrix_bytes(terms, users)
    # The roster and the order each name every user. Ids are taken to be short.
    lists = users * (2 * len(str(users)) + 8)
    longest_row = users // 6 if matrix else 0
    return Preview(
        enrolled=users,
        online=network.online,
        levels=costs,
        rounds=list(rounds),
        matrix_bytes=matrix,
        upload_bytes=longest_row + _BYTES_PER_ROUND * len(rounds),
        download_bytes=matrix + lists + _BYTES_PER_ROUND * len(rounds),
    )


def _matrix_bytes(terms: Terms, users: int) -> int:
    return Layout(users, forward=True).size if terms.wants_triangles else 0
