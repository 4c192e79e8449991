"""The parts of the triangle variance that depend on structure that nobody can see.

These are modelled from released values, where the rest of the variance is measured. Throughout,
c is a pair's codegree: the number of users who count it.
"""

import math

import numpy as np

from fgrdp_protocol.analysis.degree_profile import Profile, random_codegrees
from fgrdp_protocol.analysis.dropout import Turnout
from fgrdp_protocol.arrays import Floats
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.stats.triangles.analysis import roles
from fgrdp_protocol.stats.triangles.analysis.core import Core, core_start
from fgrdp_protocol.stats.triangles.analysis.debiased_counts import Counts
from fgrdp_protocol.stats.triangles.analysis.roles import P, Q
from fgrdp_protocol.stats.triangles.analysis.row_fullness import Fullness
from fgrdp_protocol.stats.triangles.release.plan import gain_limit_of
from fgrdp_protocol.stats.triangles.release.rows import layout

_UNEVEN = 1.3
"""Users of one degree differ in their triangles, which raises the mean square by about this."""

ROOM = 1.2
"""At one clustering, graphs differ by about this in the draw of roles. So its part errs wide."""

_LOOSEST = 0.5
"""A lower share of closed pairs comes from ties between groups, and not from looser groups."""


def _hub_concentration(profile: Profile, counts: Counts) -> float:
    """The steeper the order, the more the users' later friends are the same few.

    Their pairs then overlap more, except in cliques, whose overlaps are known. The constants are
    fitted to the exact variance on seven real graphs, with good and with poor noisy degrees.
    """
    return math.pow(max(profile.slope / 1.5, 1), min(0.25, 1 - counts.clustering))


def matrix_noise(
    board: Board,
    profile: Profile,
    fullness: Fullness,
    counts: Counts,
    chance: Floats,
    turnout: Turnout,
) -> tuple[float, float]:
    """Σ c²·Var(x) over the bits outside the core, and over those in it.

    Σ c is the number of pairs counted. In a clique Σ c(c−1) is exactly ⅔ of `tailed_triangles`. In
    a group of density p it is 1/p times that, and among hubs it is what `chance` gives. Both
    describe the same overlaps, so each segment's bits take the larger.
    """
    cuts = board.cuts
    senders = profile.senders(cuts)
    pairs = _by_segment(board, counts, counts.weight * counts.pairs) @ senders
    # c grows with the users who count, where f grows with the users in the order.
    tailed = _by_segment(board, counts, counts.tailed_triangles) * turnout.counts / turnout.degrees
    if board.plan.leading:
        tailed *= roles.codegree_pairs(1, counts.clustering)
    else:
        tailed *= 2 / 3 * _hub_concentration(profile, counts) / max(counts.clustering, _LOOSEST)
    # With sides, half of the bits are read, each by half of its counters.
    by_chance = chance / (8 if layout(board).is_sided else 1)
    overlaps = pairs + np.maximum(tailed @ senders, by_chance)

    bit_variances = np.add.reduceat(board.heights**2 - 0.25, cuts[:-1])
    bit_variances += fullness.extra_variances(gain_limit_of(board), counts.clustering)
    noise, in_core = (
        overlaps * np.maximum(bit_variances, 0) / np.diff(cuts),
        cuts[:-1] >= core_start(board),
    )
    return float(noise[~in_core].sum()), float(noise[in_core].sum())


def measured_codegrees(
    board: Board, profile: Profile, counts: Counts, core: Core, turnout: Turnout
) -> Floats:
    """`random_codegrees` for whole friend lists, with each user's earlier ties as measured."""
    cuts, first = board.cuts, core_start(board)
    halved = 2 if layout(board).is_sided else 1
    answering = turnout.counts / turnout.degrees
    d, d2 = profile.powers[1], profile.powers[2]
    forward = halved * _by_segment(board, counts, counts.forward) / answering
    pairs = halved**2 * np.bincount(board.segment_of[counts.positions], counts.pairs, len(forward))
    if counters := board.plan.leading:
        earlier_pairs = (d2 - d) * (forward.sum() / d[counters:].sum()) ** 2
        earlier_pairs[:counters] = 0
        return random_codegrees(earlier_pairs, cuts, pairs.astype(np.float64), forward)
    behind = np.maximum(1 - forward / np.add.reduceat(d, cuts[:-1]), 0)
    share = behind[board.segment_of]
    # The core is counted only from outside, so it shares the ties that nobody outside receives.
    unclaimed = forward.sum() - d[:first] @ share[:first]
    share[first:] = np.clip(unclaimed / max(d[first:].sum(), 1), 0, 1)
    earlier_pairs = (d2 - d) * share**2
    # A hub in the core may hold far more than her share. That shows once it is clear of the noise.
    outward, doubt = d[first:] - core.degrees, (d2 - d**2)[first:] + core.degree_variances
    clear = np.where(outward > 3 * np.sqrt(np.abs(doubt)), outward * (outward - 1), 0)
    earlier_pairs[first:] = np.maximum(earlier_pairs[first:], clear)
    return random_codegrees(earlier_pairs, cuts, pairs.astype(np.float64), forward)


def side_variance(profile: Profile, counts: Counts, chance: Floats) -> float:
    """The variance from counting a random quarter of the triangles.

    It is Σ (a − b)² over the edges, where a counts the triangles in which the edge is opposite the
    first user, and b its other triangles. Each triangle adds 3 by itself. Those that share edges
    add 4/3 of `tailed_triangles` in a clique, and less in looser groups; or, if half of all pairs
    of hubs are friends, half of `chance`. The factors 4 and 8 undo the halving of each friend list.
    """
    alone, tailed = (
        max(float(counts.triangles.sum()), 0),
        max(float(counts.tailed_triangles.sum()), 0),
    )
    sharing = (
        4 / 3 * math.pow(counts.clustering, 0.2) * 8 * tailed * _hub_concentration(profile, counts)
    )
    return 3 * 4 * alone + max(sharing, float(chance.sum()) / 2)


def role_variance(counts: Counts, hub_ties: float) -> float:
    """The variance from the draw of roles."""
    alone, tailed = (
        max(float(each.sum()), 0) for each in (counts.triangles, counts.tailed_triangles)
    )
    squares = max(float(counts.triangles @ counts.triangles) - counts.noise_variance, 0)
    hub_share = float(np.clip(P / Q * hub_ties / max(counts.forward.sum(), 1), 0, 1))
    with_hubs = roles.hub_draw_variance(squares, hub_share, counts.clustering)
    return ROOM * (roles.draw_variance(alone, tailed, counts.clustering) + with_hubs)


def part_variance(counts: Counts) -> float:
    """The variance from reading 1/s of the rows: (s − 1)·Σ t², where she finds t in one row."""
    more = counts.weight - 1
    alone, tailed = float(more @ counts.triangles), float(more @ counts.tailed_triangles)
    return max(alone, 0) + 2 / 3 * math.sqrt(counts.clustering) * max(tailed, 0)


def rows_read(board: Board, profile: Profile, counts: Counts) -> Floats:
    """By segment, the share of the counted pairs that are read from its rows."""
    read = _by_segment(board, counts, counts.pairs) @ profile.senders(board.cuts)
    return read / max(float(read.sum()), 1)


def dropout(
    profile: Profile, counts: Counts, triangles: float, scale: float, turnout: Turnout
) -> tuple[float, float]:
    """The variance from lost users, and the triangles of the busiest user who was seen.

    Only the triangles that a user counts are measured. The rest are taken to grow as d^1.5.
    """
    ahead, weights = profile.ahead, profile.powers[1.5]
    roster = len(ahead) / turnout.degrees
    per_weight = 3 * triangles / (float(weights.mean()) * roster)

    def spread(role: Floats) -> float:
        squares = _UNEVEN * float(np.mean(profile.powers[3] * role**2))
        return roster * per_weight**2 * (squares - float(np.mean(weights * role)) ** 2)

    squares = float(np.sum(counts.triangles**2)) - counts.noise_variance
    if profile.counters:
        # A counter's count stands for all of her triangles, and a publisher's row for some of hers.
        everyone = spread(np.ones_like(ahead))
        first = max(P * everyone, squares * scale**2 * turnout.counts - triangles**2 / roster / P)
        rows = spread(ahead / ahead[0] * (np.arange(len(ahead)) >= profile.counters))
        variance = turnout.variance(max(everyone, first / P), rows + first, first)
        return variance, per_weight * float(weights.max())
    first = max(spread(ahead**2), squares * scale**2 * turnout.counts - triangles**2 / roster)
    variance = turnout.variance(spread(np.ones_like(ahead)), spread(1 - (1 - ahead) ** 2), first)
    return variance, per_weight * float(weights.max())


def _by_segment(board: Board, counts: Counts, values: Floats) -> Floats:
    sums = np.bincount(board.segment_of[counts.positions], values, len(board.segments))
    return np.maximum(sums, 0.0)
