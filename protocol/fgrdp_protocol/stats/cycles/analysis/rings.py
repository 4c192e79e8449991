"""The 4-cycles among the publishers, counted from their rows alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.stats.cycles.release import Publishers

Singles = NDArray[np.float32]
_BLOCK, _MOST_SAMPLED = 500, 1500


def blocks_of_common(publishers: Publishers) -> Iterator[tuple[Ints, Singles, Singles]]:
    """Some users at a time: their places, all of X, and their lines of X² with a zero diagonal."""
    size = len(publishers.heights)
    blocks, x = (
        np.array_split(np.arange(size), 1 + size // _BLOCK),
        np.empty((size, size), np.float32),
    )
    for users in blocks:
        x[users] = publishers.estimates(users)
    for users in blocks:
        common = x[users] @ x
        common[np.arange(len(users)), users] = 0
        yield users, x, common


@dataclass(frozen=True)
class Rings:
    """Σ x·x·x·x over the rings of four is unbiased, since a ring's four bits are independent."""

    cycles: float
    edges: float
    wedges: float
    through: Floats
    """By user, the cycles that she is in."""
    variance: float
    path_variance: float
    """Its part from single flips: Σ P²·Var(x), for the P paths of three ties between a pair."""
    closing: float
    """The share of that sum that comes from pairs who are friends."""
    bit_variance: float

    @classmethod
    def of(cls, publishers: Publishers) -> Self:
        size, own = len(publishers.heights), publishers.heights**2 - 0.25
        through, edges, wedges, squares, closed, sampled = np.zeros(size), 0.0, 0.0, 0.0, 0.0, 0
        lengths = None
        for users, x, common in blocks_of_common(publishers):
            if lengths is None:
                lengths = np.einsum("ij,ij->i", x, x, dtype=np.float64)
            lines = x[users].astype(np.float64)
            # A walk that goes out and back through one user is no ring.
            returns = lines**2 @ lengths - np.sum(lines**4, axis=1)
            through[users] = (np.einsum("ij,ij->i", common, common, dtype=np.float64) - returns) / 2
            edges, wedges = edges + lines.sum() / 2, wedges + common.sum(dtype=np.float64) / 2
            # The variance needs only a sample of the users.
            some = np.flatnonzero(users % math.ceil(size / _MOST_SAMPLED) == 0)
            paths = common[some] @ x - lines[some] * (lengths - lines[some] ** 2)
            paths[np.arange(len(some)), users[some]] = 0
            weighted = paths**2 * own[np.minimum(users[some, None], np.arange(size))]
            squares, closed = squares + weighted.sum(), closed + np.vdot(weighted, lines[some])
            sampled += len(some)

        cycles, bit, grown = (
            float(through.sum()) / 4,
            _mean_over_pairs(own),
            size / max(2 * sampled, 1),
        )
        two = bit**2 * (max(4 * cycles + wedges, 0) * max(size - 2, 0) + max(edges, 0) ** 2)
        four = _rings_of(own)
        three = 4 * four * max(edges, 0) / max(bit * math.comb(size, 2), 1e-300)
        # Noisy paths hold the parts with two, three and four flips that many times.
        noise = 2 * two + 3 * three + 4 * four
        one = max(grown * squares - noise, 0)
        closed = grown * closed - noise * edges / max(math.comb(size, 2), 1)
        closing = float(np.clip(closed / one, 0, 1)) if one else 0
        return cls(cycles, edges, wedges, through, one + two + three + four, one, closing, bit)


def _mean_over_pairs(own: Floats) -> float:
    return float(own @ np.arange(len(own))[::-1]) / max(math.comb(len(own), 2), 1)


def _rings_of(own: Floats) -> float:
    """The sum over all rings of the product of their bits' variances, each its earlier user's."""
    if len(own) < 4:
        return 0
    starts = np.flatnonzero(np.diff(own, prepend=-1))
    runs = np.arange(len(starts))
    shares = (
        own[starts][np.minimum(runs[:, None], runs)] * np.diff(starts, append=len(own)) / len(own)
    )
    return 3 * math.comb(len(own), 4) * float(np.trace(np.linalg.matrix_power(shares, 4)))
