"""The triangles among the last users, counted by the analyst from the noisy matrix alone."""

from dataclasses import dataclass, field

import numpy as np

from fgrdp_protocol.arrays import Floats
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix


@dataclass(frozen=True)
class Core:
    triangles: float = 0
    linear_variance: float = 0
    """Σ c²·Var(x), where c counts a pair's common friends inside the core."""
    higher_variance: float = 0
    """From triples with noise on two or three sides."""
    edge_variance: float = 0
    bits: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """x, for each pair."""
    degrees: Floats = field(default_factory=lambda: np.zeros(0))
    """Each user's ties inside the core."""
    degree_variances: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def edges(self) -> float:
        return float(self.degrees.sum()) / 2


def core_start(board: Board) -> int:
    """With roles, the core is the hubs."""
    if board.plan.leading:
        return len(board.plan.order) - board.plan.trailing
    return next((s.start for s in board.segments if not s.count_epsilon), len(board.plan.order))


def count_core(board: Board, matrix: Matrix) -> Core:
    """Σ x·x·x over triples, which is unbiased because a triple's three bits are independent."""
    heights = board.heights[core_start(board) :]
    size = len(heights)
    if size == 0:
        return Core()
    is_later = ~np.tri(size, dtype=np.bool_)
    x = np.where(is_later, heights[:, None], heights)
    x *= 2 * matrix.corner(size).view(np.int8) - 1
    x += 0.5
    np.fill_diagonal(x, 0)
    upper, common = x * is_later, x @ x.T
    common *= is_later

    # A bit's variance is that of its earlier user. For a pair j < k, the other two sides' variances
    # multiply to v² for a third user before j, to v·vⱼ for one between, and to vⱼ·vₖ after k.
    v = heights**2 - 0.25
    before, after = np.cumsum(v**2) - v**2, np.arange(size)[::-1]
    running = np.cumsum(v)
    degree_variances = running - v + v * after
    three = float(np.sum(v * before * after))
    ties_ahead, weighted = upper.sum(axis=1), upper @ degree_variances
    two = float((before - v * running) @ ties_ahead + v @ weighted)
    # The squares of noisy counts of common friends hold the two-sided part twice, and the
    # three-sided part three times.
    linear = float(v @ np.vecdot(common, common)) - 2 * two - 3 * three
    return Core(
        triangles=float(np.vdot(common, upper)) / 3,
        linear_variance=max(linear, 0),
        higher_variance=max(two, 0) + three,
        edge_variance=float(v @ after),
        bits=x,
        degrees=x.sum(axis=1),
        degree_variances=degree_variances,
    )
