"""Hubs: the users with the most friends, who never count, since their noise would outweigh all.

The counters see three quarters of the triangles with two hubs. The analyst reads the rest from each
publisher's bits for the hubs, at a cost in noise that limits how many hubs there can be.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol.analysis import degrees
from fgrdp_protocol.analysis.degree_profile import Profile
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix, full_size
from fgrdp_protocol.stats.triangles.analysis.core import Core
from fgrdp_protocol.stats.triangles.analysis.expected_variance import height
from fgrdp_protocol.stats.triangles.analysis.roles import HUB_WEIGHT, WEIGHT, P, Q
from fgrdp_protocol.stats.triangles.analysis.widths import CORE_PART
from fgrdp_protocol.stats.triangles.release.rows import fill_and_gain, layout

_MOST_HUBS = 256
_LEAST_PART, _LEAST_RATIO = 0.005, 3
"""A hub has this part of the others' Σ d², and this many times the degree of their typical friend.

A user's role moves the count of her triangles with hubs, so hubs who are only a little busier than
the rest cost more in the draw than they save in noise.
"""
_USUAL_NOISE = 7
"""4Δ²/ε² at ε = 1. With less noise there is less to save, and the part grows in step."""
_HUB_DENSITY = 0.3
"""The share of pairs of hubs who are taken to be friends."""
_BITS_AT_ONCE = 1 << 18


def choose(board: Board, users: Ints, noisy: Ints, profile: Profile, limit: int | None) -> Ints:
    """Their places among the `users`."""
    squares, left = profile.powers[2], 1 - board.degree_share
    most = min(_MOST_HUBS, len(users) // 20)
    largest = np.argpartition(-squares, most)[:most]
    largest = largest[np.argsort(-squares[largest])]
    levels = range(1, len(board.terms.epsilon) + 1)
    budgets = np.array([float(left * board.terms.budget(level)) for level in levels])
    heights = height(budgets)[board.levels[users] - 1]
    noise = 4 * (heights.max() + 0.25) ** 2 / budgets[board.levels[users[largest]] - 1] ** 2
    sizes, scales = np.arange(most + 1), degrees.scales_of(board, users[largest])
    # Noise alone would put the user at each rank this high.
    sure = np.maximum(noisy[largest] - scales * np.log(len(users) / 2 / sizes[1:]), 0)
    saved = np.append(0, np.cumsum(P * (WEIGHT * Q) ** 2 * noise * sure**2))
    costs = noise_of(sizes, len(users), float(np.mean(heights**2)) - 0.25) - saved
    rest, ends = (each.sum() - np.cumsum(each[largest]) for each in (squares, profile.powers[1]))
    part = _LEAST_PART * max(_USUAL_NOISE / float(noise.mean()), 1) if most else 0
    stands_out = squares[largest] > np.maximum(part * rest, (_LEAST_RATIO * rest / ends) ** 2)

    # Only a publisher's degree can be checked against the rows, so nobody counts who claims so many
    # friends that it could be.
    bounds = NoiseBounds.of(board)
    doubt = np.maximum(
        bounds.bounded_sum(float(heights @ heights) / Q),
        bounds.laplace(scales),
    )
    least, enough = (
        np.flatnonzero(np.append(True, each))[-1] for each in (noisy[largest] > doubt, stands_out)
    )
    is_allowed = (least <= sizes) & (sizes <= max(least, enough))
    is_allowed &= full_size(sizes) <= CORE_PART * (limit or np.inf)
    return largest[: np.argmin(np.where(is_allowed, costs, np.inf))]


def noise_of(hubs: Ints, users: int, bit_variance: float) -> Floats:
    """What the triples with two or three of this many hubs add, apart from ties to publishers."""
    triples = hubs * (hubs - 1) / 2 * (HUB_WEIGHT**2 * Q * users + hubs / 3)
    return triples * bit_variance**2 * (bit_variance + _HUB_DENSITY)


@dataclass(frozen=True)
class HubPairs:
    """The triangles between a publisher and two hubs."""

    triangles: float = 0
    variance: float = 0
    """From the publishers' bits."""
    codegree_variance: float = 0
    """Σ c²·Var(x) over the hubs' own bits, where c counts a pair's common friends outside them."""
    ties: float = 0
    """Between publishers and hubs."""

    @classmethod
    def of(cls, board: Board, matrix: Matrix, core: Core) -> Self:
        """Σ x·x·x, which is unbiased in a short row too, as two hubs hash to independent bits."""
        rows, plan = layout(board), board.plan
        if not (plan.leading and plan.trailing):
            return cls()
        publishers = np.arange(plan.leading, rows.users - plan.trailing)
        hubs, heights = np.arange(rows.users - plan.trailing, rows.users), board.heights[publishers]
        fill, gain = fill_and_gain(matrix.ones_in(publishers), rows.lengths[publishers], heights)
        is_short = rows.is_short[publishers]
        fill, gain = fill * is_short, np.where(is_short, gain, 1)
        of_zero, step = gain * (0.5 - heights - fill), gain * 2 * heights
        common, ties = np.zeros((len(hubs), len(hubs))), 0.0
        for some in np.array_split(
            publishers - plan.leading, 1 + len(fill) * len(hubs) // _BITS_AT_ONCE
        ):
            x = matrix.bits_for(publishers[some], hubs) * step[some, None]
            x += of_zero[some, None]
            common += x.T @ x
            ties += float(x.sum())

        noise = gain**2 * np.maximum(heights**2 - 0.25 + fill * (1 - fill), 0)
        common -= noise.sum() * np.eye(len(hubs))
        among, of_two = core.bits, float(noise @ noise)
        of_one = float(noise.mean() * np.vdot(among @ among, common))
        squares = np.triu(common**2 - of_two, 1).sum(axis=1)
        return cls(
            triangles=float(np.vdot(among, common)) / 2,
            variance=of_two * float(np.vdot(among, among)) / 2 + max(of_one, 0),
            codegree_variance=max(float(squares @ (board.heights[hubs] ** 2 - 0.25)), 0) / Q**2,
            ties=ties,
        )
