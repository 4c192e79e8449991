"""The degree distribution: how many users have at least 1, 2, 4, 8 and so on friends."""

import numpy as np

from fgrdp_protocol import degrees
from fgrdp_protocol.board import Board
from fgrdp_protocol.dropout import total
from fgrdp_protocol.results import DegreeCount, Reports

_TELLING = 0.05
"""Beside triangles, the distribution is given if no standard error passes this share of users."""
_SLIGHT_CHANCE = 0.01


def estimate_distribution(board: Board, sent: Reports) -> list[DegreeCount] | None:
    """Up to the largest noisy degree. None if it was not the point and says too little."""
    if board.terms.stat == "triangles":
        return None
    users = len(board.levels)
    largest = max(min(int(sent.values.max()), users - 1), 1)
    counts = []
    for power in range(largest.bit_length()):
        counts.append(_count(board, sent, 1 << power))
        if board.terms.stat == "all" and counts[-1].stderr > _TELLING * users:
            return None
    return counts


def _count(board: Board, sent: Reports, at_least: int) -> DegreeCount:
    """The unbiased variance comes only from the reports that are right beside the step.

    Among the few users with many friends there are often none, though noise has carried someone
    across. So each other report adds the chance of noise as large as its distance from the step.
    """
    terms, variances = degrees.unbiased_terms(board, sent, lambda y: np.heaviside(y - at_least, 1))
    distances = np.abs(sent.values[:, 0] - (at_least - 0.5)) + 0.5
    rates = 1 / degrees.scales_of(board, sent.users)
    crossings = float((variances == 0) @ (np.exp(-rates * distances) / (1 + np.exp(-rates))))
    found = total(terms, float(variances.sum()) + crossings, len(terms) / len(board.levels), 0)
    low, high = found.low, found.high
    if found.stderr**2 > _SLIGHT_CHANCE:
        # Users are whole, so an error that is possible at all may be a whole one.
        low, high = min(low, round(found.value) - 1), max(high, round(found.value) + 1)
    return DegreeCount(
        at_least=at_least, value=found.value, stderr=found.stderr, low=low, high=high
    )
