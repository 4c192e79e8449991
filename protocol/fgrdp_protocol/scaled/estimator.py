"""The estimates of `scaled` and their error bars, from released values only."""

import math
from dataclasses import dataclass

import numpy as np

from fgrdp_protocol import degrees
from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.board import Board
from fgrdp_protocol.dropout import Turnout
from fgrdp_protocol.matrix import Matrix
from fgrdp_protocol.mechanisms import GRID_STEPS, laplace_variance
from fgrdp_protocol.results import Estimate, Findings, Reports, Transcript, clustering
from fgrdp_protocol.scaled.core import Core, core_start, count_core
from fgrdp_protocol.scaled.counts import noise_scales, read_counts, sensitivities
from fgrdp_protocol.scaled.profile import Profile

_NO_COUNTS = Reports(np.zeros(0, np.int64), np.zeros((0, 2), np.int64))
_UNEVEN = 1.3
"""Users of one degree differ in their triangles, which raises the mean square by about this."""


@dataclass(frozen=True)
class _Counts:
    """What each user who sent a count released."""

    positions: Ints
    forward: Floats
    ratio: Floats
    forward_variance: Floats
    ratio_variance: Floats

    @property
    def pairs(self) -> Floats:
        """C(f, 2), without bias."""
        return (self.forward * (self.forward - 1) - self.forward_variance) / 2

    @property
    def triangles(self) -> Floats:
        """Those in which she is first: (f+1)·r, plus the ½ that was taken off each pair."""
        return (self.forward + 1) * self.ratio + self.pairs / 2

    @property
    def crowding(self) -> Floats:
        """(f−2)·`triangles`, less the bias that comes from their sharing the noise in f̃."""
        return (self.forward - 2) * self.triangles - self.forward_variance * self.slope

    @property
    def closed_share(self) -> float:
        """The share of counted pairs that are friends, with each user weighted by f − 2."""
        if_all_closed = (self.forward - 2) * self.pairs - self.forward_variance * (
            self.forward - 0.5
        )
        most = float(if_all_closed.sum())
        return float(np.clip(self.crowding.sum() / most, 0, 1)) if most > 0 else 1

    @property
    def slope(self) -> Floats:
        """The derivative of `triangles` in f."""
        return self.ratio + self.forward / 2 - 0.25

    @property
    def noise_variance(self) -> float:
        """The variance of Σ `triangles`. The factors 5/2 and 7/32 are Laplace fourth moments."""
        vf, vr = self.forward_variance, self.ratio_variance
        from_ratio = np.sum(vr * ((self.forward + 1) ** 2 - vf))
        from_forward = np.sum(vf * (self.slope**2 - vr - vf / 4))
        from_both = np.sum(vf * (5 / 2 * vr + 7 / 32 * vf))
        return float(max(from_ratio, 0) + max(from_forward, 0) + from_both)


def estimate(board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings:
    terms, noisy_degrees = board.terms, transcript["degrees"]
    found = Findings()
    edges = degrees.estimate_edges(board, noisy_degrees)
    if matrix is not None:
        counts = _read(board, transcript.get("counts", _NO_COUNTS))
        core, turnout = count_core(board, matrix), Turnout.of(board, transcript)
        found.estimates["triangles"] = _triangles(board, noisy_degrees, counts, core, turnout)
        if turnout.counts == 1:
            edges = _sharpen_edges(board, edges, counts, core)
    if terms.star_sizes:
        found.estimates["edges"] = edges
    for k in terms.star_sizes:
        found.estimates[f"{k}-stars"] = degrees.estimate_stars(board, noisy_degrees, k)
    if terms.stat == "all":
        two_stars = degrees.estimate_stars(board, noisy_degrees, 2)
        found = found.with_(clustering(found.estimates["triangles"], two_stars))
    if terms.max_degree is not None:
        found.warnings.append("`scaled` needs no degree bound, so max_degree was ignored.")
    return found


def _read(board: Board, reports: Reports) -> _Counts:
    positions = board.positions[reports.users]
    sensitivity = sensitivities(board)[positions]
    by_segment = [laplace_variance(scale) / 2 if scale else 0 for scale in noise_scales(board)]
    steps = np.array(by_segment)[board.segment_of[positions]]
    return _Counts(
        positions,
        *read_counts(reports.values, sensitivity),
        forward_variance=steps / GRID_STEPS**2,
        # Rounding to the grid adds at most a quarter of a step squared.
        ratio_variance=(steps + 0.25) * (sensitivity / (GRID_STEPS - 1)) ** 2,
    )


def _sharpen_edges(board: Board, from_degrees: Estimate, counts: _Counts, core: Core) -> Estimate:
    """Every edge has one owner, so Σ f counts them too. Weight the two by their precision."""
    owned, variance = float(counts.forward.sum()), float(counts.forward_variance.sum())
    if board.plan.sides is not None:
        # Each edge is counted with probability ½, and any two of those events are independent.
        owned, variance = 2 * owned, 4 * variance + max(from_degrees.value - core.edges, 0)
    variance += core.edge_variance
    if variance == 0 or from_degrees.stderr == 0:
        return from_degrees
    weight = from_degrees.stderr**2 / (from_degrees.stderr**2 + variance)
    value = weight * (owned + core.edges) + (1 - weight) * from_degrees.value
    return Estimate.of(value, weight * variance)


def _triangles(
    board: Board, noisy_degrees: Reports, counts: _Counts, core: Core, turnout: Turnout
) -> Estimate:
    # With sides, a triangle is counted when its later two users are both across from its first.
    sided = board.plan.sides is not None
    scale = (4 if sided else 1) / turnout.triangles
    # A triangle in the core needs the rows of its first two users, and no count.
    core_scale = 1 / (turnout.degrees * turnout.rows**2)
    value = scale * float(counts.triangles.sum()) + core_scale * core.triangles

    by_position = np.empty(len(board.plan.order), np.int64)
    by_position[board.positions[noisy_degrees.users]] = noisy_degrees.values[:, 0]
    profile = Profile.fit(board, board.plan.order, by_position)
    outside, on_core = (scale**2 * part for part in _matrix_noise(board, profile, counts, turnout))
    inside = core_scale**2 * core.linear_variance
    variance = (
        scale**2 * counts.noise_variance
        + core_scale**2 * core.higher_variance
        + outside
        # The core's bits are read twice. Cauchy–Schwarz bounds the covariance.
        + (math.sqrt(on_core) + math.sqrt(inside)) ** 2
    )
    if sided:
        variance += _side_variance(counts) / turnout.triangles**2
    if turnout.counts < 1:
        variance += _dropout_variance(profile, counts, max(value, 0), scale, turnout)
    return Estimate.of(value, variance)


def _matrix_noise(
    board: Board, profile: Profile, counts: _Counts, turnout: Turnout
) -> tuple[float, float]:
    """Σ c²·Var(x) over the bits outside the core, and over those in it. This part is modelled.

    c is the number of users who count a pair, which nobody can see. Σ c is the number of pairs
    counted. In a clique Σ c(c−1) is exactly ⅔ of `crowding`, and communities are much the same.
    Pairs that are not friends overlap by chance, as the friends of hubs do.
    """
    cuts = np.array([0, *(segment.stop for segment in board.segments)])

    def by_segment(values: Floats) -> Floats:
        sums = np.bincount(board.segment_of[counts.positions], values, len(cuts) - 1)
        return np.maximum(sums, 0.0)

    pairs = by_segment(counts.pairs)
    # c grows with the users who count, where f grows with the users in the order.
    crowding = by_segment(counts.crowding) * turnout.counts / turnout.degrees
    overlaps = (pairs + 2 / 3 * crowding) @ profile.senders(cuts)
    # With sides, the counted pairs fall on half of the bits.
    packing = 1 if board.plan.sides is None else 2
    chance = profile.chance_overlaps(cuts, pairs).sum(axis=0)
    overlaps += packing * (1 - counts.closed_share) * chance

    bit_variances = np.add.reduceat(board.heights**2 - 0.25, cuts[:-1]) / np.diff(cuts)
    noise, in_core = overlaps * bit_variances, cuts[:-1] >= core_start(board)
    return float(noise[~in_core].sum()), float(noise[in_core].sum())


def _side_variance(counts: _Counts) -> float:
    """The variance from counting a random quarter of the triangles. Modelled too.

    It is Σ (a − b)² over the edges, where a counts the triangles in which the edge is opposite the
    first user, and b its other triangles. Each triangle adds 3 by itself. Those that share edges
    add 4/3 of `crowding` in a clique, and less in looser groups. The factors 4 and 8 undo the
    halving of each friend list.
    """
    alone, sharing = max(float(counts.triangles.sum()), 0), max(float(counts.crowding.sum()), 0)
    return 3 * 4 * alone + 4 / 3 * math.sqrt(counts.closed_share) * 8 * sharing


def _dropout_variance(
    profile: Profile, counts: _Counts, triangles: float, scale: float, turnout: Turnout
) -> float:
    """Only the triangles in which a user is first are measured. The rest are modelled as d^1.5."""
    roster = len(profile.ahead) / turnout.degrees
    per_weight = 3 * triangles / (float(profile.powers[1.5].mean()) * roster)

    def spread(role: Floats) -> float:
        mean = float(np.mean(profile.powers[1.5] * role))
        squares = _UNEVEN * float(np.mean(profile.powers[3] * role**2))
        return roster * per_weight**2 * (squares - mean**2)

    squares = float(np.sum(counts.triangles**2)) - counts.noise_variance
    measured = squares * scale**2 * turnout.counts - triangles**2 / roster
    ahead = profile.ahead
    first = max(spread(ahead**2), measured)
    return turnout.variance(spread(np.ones_like(ahead)), spread(1 - (1 - ahead) ** 2), first)
