"""A second count of the edges, from the f that each user releases with her count."""

import numpy as np

from fgrdp_protocol.analysis import degrees
from fgrdp_protocol.analysis.degree_profile import Profile
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.results import Estimate
from fgrdp_protocol.stats.triangles.analysis.estimator import Measured
from fgrdp_protocol.stats.triangles.analysis.roles import WEIGHT, P, Q
from fgrdp_protocol.stats.triangles.release.rows import layout


def from_counts(board: Board, sent: Reports, measured: Measured) -> Estimate:
    """Every edge has one owner, who counts it unless she is in the core or a draw hides it."""
    counts, core, plan = measured.counts, measured.core, board.plan
    value, variance = float(counts.forward.sum()), float(counts.forward_variance.sum())
    if layout(board).is_sided:
        # Each edge is counted with probability ½, and any two of those events are independent.
        value, variance = 2 * value, 4 * variance + max(2 * value, 0)
    if not plan.leading:
        return Estimate.of(value + core.edges, variance + core.edge_variance)
    assert measured.profile is not None
    # The counters see 2pq of the edges between ordinary users, and p of those to hubs. A quarter of
    # the latter is left, which each hub's degree gives, less her ties to other hubs.
    hubs = plan.order[len(plan.order) - plan.trailing :]
    outward = _ends_of(board, sent, hubs) - 2 * core.edges
    hub_variance = float(degrees.noise_variances(board, hubs).sum()) / 16 + core.edge_variance / 4
    shift, left = by_roles(measured.profile, plan.trailing, outward)
    value = WEIGHT * value + outward / 4 + core.edges - shift
    return Estimate.of(value, WEIGHT**2 * variance + hub_variance + left)


def by_roles(profile: Profile, hubs: int, hub_ties: float) -> tuple[float, float]:
    """What the draw of roles is likely to have added to that count, and the variance of the rest.

    Making a user a counter adds ¾ for each of her ties, and 1½ more if it goes to a hub. The first
    value has a mean of exactly 0, since the degrees were released before the draw.
    """
    likely, squares = (profile.powers[n][: len(profile.ahead) - hubs] for n in (1, 2))
    to_hubs = float(np.clip(hub_ties / likely.sum(), 0, 1))
    slope = WEIGHT * (Q - P + Q * to_hubs)
    shift = slope * (likely[: profile.counters].sum() - P * likely.sum())
    unknown = slope**2 * np.sum(squares - likely**2) + (WEIGHT * Q) ** 2 * max(hub_ties, 0)
    # Whether both ends have the same role adds 1 for each edge.
    return float(shift), float(P * Q * unknown + likely.sum() / 2)


def _ends_of(board: Board, sent: Reports, hubs: Ints) -> float:
    """Σ d. They were chosen for their high reports, whose noise is thus more likely positive.

    For Laplace noise of scale b, b·exp(−|y − τ|/b) has the mean of the noise in a report above τ.
    """
    total, noisy = 0.0, sent.values[:, 0]
    is_hub, levels = np.isin(sent.users, hubs), board.levels[sent.users]
    for level in np.unique(levels[is_hub]).tolist():
        chosen, hers = noisy[is_hub & (levels == level)], levels == level
        [scale] = degrees.scales_of(board, sent.users[hers][:1])
        luck = np.exp(-np.abs(noisy[hers] - chosen.min()) / scale)
        total += float(chosen.sum() - scale * (luck.sum() - 1))
    return total


def combined(one: Estimate, other: Estimate) -> Estimate:
    """Two independent estimates, weighted by their precision."""
    if one.stderr == 0 or other.stderr == 0:
        return one if one.stderr == 0 else other
    weight = one.stderr**2 / (one.stderr**2 + other.stderr**2)
    return Estimate.of(weight * other.value + (1 - weight) * one.value, weight * other.stderr**2)
