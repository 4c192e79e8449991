"""The counts round of `scaled` as the analyst sees it, with unbiased functions of each report.

A user sends u = f + r/Δ and v = f − r/Δ, each with Laplace noise of some scale b. For any g of a
true value, g − b²·g″ at the noisy value has the mean g.

Neither true value is negative, since |r| < Δ·f/2. So a noisy value at or below 0 has the same law
whatever the true one, and an estimate may be replaced by its mean over that tail, which is
g(0) − b·g′(0). It stays unbiased, and has less variance. For a quadratic, that is as if the value
were −b, and its noise had the variance b² in place of 2b².
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.arrays import Bools, Floats, Ints
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.release.mechanisms import GRID_STEPS, laplace_variance
from fgrdp_protocol.stats.triangles.release.counts import gain_limits, noise_scales, sensitivities
from fgrdp_protocol.stats.triangles.release.plan import PARTS
from fgrdp_protocol.stats.triangles.release.rows import layout

_SIGNS = np.array([[1], [-1]])
"""Of r, in u and in v."""


@dataclass(frozen=True)
class Counts:
    """What each user who sent a count released. Arrays with two lines are for u and for v."""

    positions: Ints
    weight: Floats
    """s, for a user who reads 1/s of the rows."""
    centre: Floats
    """s·c: what was taken off each pair."""
    unit: Floats
    """s·G·Δ: what turns (u − v)/2 into triangles for each of f + 1."""
    scale: Floats
    """b."""
    values: Floats
    """With −b for those in the tail."""
    in_tail: Bools

    @cached_property
    def forward(self) -> Floats:
        """f, without bias."""
        forward: Floats = self.values.mean(axis=0)
        return forward

    @cached_property
    def forward_variance(self) -> Floats:
        variance: Floats = self._variances.sum(axis=0) / 4
        return variance

    @cached_property
    def pairs(self) -> Floats:
        """C(f, 2), without bias."""
        return (self.forward * (self.forward - 1) - self.forward_variance) / 2

    @cached_property
    def triangles(self) -> Floats:
        """Those in which she is first: (f+1)·r, plus what was taken off each pair."""
        covariance: Floats = self.unit * (self._variances[0] - self._variances[1]) / 4
        return (self.forward + 1) * self._ratio - covariance + self.centre * self.pairs

    @cached_property
    def tailed_triangles(self) -> Floats:
        """Triangles with one more of her ties: (f−2)·`triangles`, without bias."""
        return self._times_f_less_2(self.triangles, self._gradients, self._curvatures)

    @cached_property
    def clustering(self) -> float:
        """The share of counted pairs that are friends, with each user weighted by f − 2."""
        most = float(self._times_f_less_2(self.pairs, (self.forward - 0.5) / 2, 1 / 8).sum())
        return float(np.clip(self.tailed_triangles.sum() / most, 0, 1)) if most > 0 else 1

    @cached_property
    def noise_variance(self) -> float:
        """The variance of Σ `triangles`: each term squared, less an estimate of its true square."""
        b, gradients, curvatures = self.scale, self._gradients, self._curvatures
        of_each = b**2 * np.where(
            self.in_tail,
            (gradients + 2 * b * curvatures) ** 2,
            2 * gradients**2 + 4 * (b * curvatures) ** 2,
        )
        counted_twice = (self.centre / 4) ** 2 * self._variances.prod(axis=0)
        # Rounding r to the grid adds at most a quarter of a step squared.
        rounding = (self.unit * (self.forward + 1) / (2 * GRID_STEPS)) ** 2
        return max(float(of_each.sum() - counted_twice.sum() + rounding.sum()), 0)

    @cached_property
    def _variances(self) -> Floats:
        return np.where(self.in_tail, 1, 2) * self.scale**2

    @cached_property
    def _ratio(self) -> Floats:
        ratio: Floats = self.unit * (self.values[0] - self.values[1]) / 2
        return ratio

    @cached_property
    def _gradients(self) -> Floats:
        """The derivatives of her triangles in u and in v."""
        in_f = self._ratio + self.centre * (self.forward - 0.5)
        gradients: Floats = (in_f + _SIGNS * self.unit * (self.forward + 1)) / 2
        return gradients

    @cached_property
    def _curvatures(self) -> Floats:
        """The coefficients of u² and of v² in her triangles."""
        curvatures: Floats = _SIGNS * self.unit / 4 + self.centre / 8
        return curvatures

    def _times_f_less_2(
        self, estimates: Floats, gradients: Floats, curvatures: Floats | float
    ) -> Floats:
        """For a quadratic, less the bias that comes from its sharing its noise with f."""
        shared = self._variances * gradients / 2 + self.in_tail * self.scale**3 * curvatures
        product: Floats = (self.forward - 2) * estimates - shared.sum(axis=0)
        return product


def read(board: Board, reports: Reports) -> Counts:
    positions = board.positions[reports.users]
    gain_limit, weight = gain_limits(board, positions), PARTS / layout(board).parts_read[positions]
    unit = weight * gain_limit * sensitivities(board, positions)
    return debiased(board, reports, weight, weight * (1 - gain_limit / 2), unit)


def debiased(
    board: Board, reports: Reports, weight: Floats, centre: Floats, unit: Floats
) -> Counts:
    positions, unit = board.positions[reports.users], unit * GRID_STEPS / (GRID_STEPS - 1)
    by_segment = [laplace_variance(scale) / 2 if scale else 0 for scale in noise_scales(board)]
    scale = np.sqrt(by_segment)[board.segment_of[positions]] / GRID_STEPS
    in_tail = reports.values.T <= 0
    values = np.where(in_tail, -scale, reports.values.T / GRID_STEPS)
    return Counts(positions, weight, centre, unit, scale, values, in_tail)
