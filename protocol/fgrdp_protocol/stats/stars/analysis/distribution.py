"""The degree distribution: how many users have at least 1, 2, 4, 8 and so on friends."""

import math

import numpy as np

from fgrdp_protocol.analysis import degrees
from fgrdp_protocol.analysis.attrition import Attrition
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.analysis.dropout import total
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.results import DegreeCount
from fgrdp_protocol.stats.stars.analysis.sums import unbiased_terms

_SLIGHT_CHANCE = 0.01


def estimate_distribution(
    board: Board, sent: Reports, attrition: Attrition, largest_error: float = math.inf
) -> list[DegreeCount] | None:
    """Up to the largest noisy degree. None if a standard error passes that share of the users."""
    users = len(board.levels)
    largest = max(min(int(sent.values.max()), users - 1), 1)
    counts = []
    for power in range(largest.bit_length()):
        counts.append(_count(board, sent, attrition, 1 << power))
        if counts[-1].stderr > largest_error * users:
            return None
    return counts


def _count(board: Board, sent: Reports, attrition: Attrition, at_least: int) -> DegreeCount:
    """The unbiased variance comes only from the reports that land right beside the step.

    Often there are none, though noise has carried users across. So it is held to at least half of
    what it would be on average, if the noisy degrees were true and their noise were drawn again.
    """
    terms, variances = unbiased_terms(board, sent, lambda y: np.heaviside(y - at_least, 1))
    c, rates = (
        degrees.noise_variances(board, sent.users) / 2,
        1 / degrees.scales_of(board, sent.users),
    )
    distances = np.abs(np.maximum(sent.values[:, 0], 0) - (at_least - 0.5)) - 0.5
    chances = -np.expm1(-rates) * np.exp(-rates * distances)
    variance = max(float(variances.sum()), float(chances @ (c * (1 + c))) / 2)
    found = total(terms, variance, len(terms) / len(board.levels), 0)
    found, _ = attrition.corrected(
        found, lambda d: np.heaviside(d + 0.5 - at_least, 1), {"degrees": 1}
    )
    low, high = found.low, found.high
    if found.stderr**2 > _SLIGHT_CHANCE:
        # Users are whole, so an error that is possible at all may be a whole one.
        low, high = min(low, round(found.value) - 1), max(high, round(found.value) + 1)
    return DegreeCount(
        at_least=at_least, value=found.value, stderr=found.stderr, low=low, high=high
    )
