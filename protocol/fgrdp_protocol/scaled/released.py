"""The counts round of `scaled` as the analyst sees it, with unbiased functions of each report."""

from dataclasses import dataclass

import numpy as np

from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.board import Board
from fgrdp_protocol.mechanisms import GRID_STEPS, laplace_variance
from fgrdp_protocol.results import Reports
from fgrdp_protocol.scaled.counts import caps, noise_scales, read_counts, sensitivities
from fgrdp_protocol.scaled.plan import PARTS
from fgrdp_protocol.scaled.rows import layout


@dataclass(frozen=True)
class Counts:
    """What each user who sent a count released, in units of triangles."""

    positions: Ints
    weight: Floats
    """s, for a user who reads 1/s of the rows."""
    centre: Floats
    """s·c: what was taken off each pair. The ratio is likewise s·G·r."""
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
        """Those in which she is first: (f+1)·r, plus what was taken off each pair."""
        return (self.forward + 1) * self.ratio + self.centre * self.pairs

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
        return self.ratio + self.centre * (self.forward - 0.5)

    @property
    def noise_variance(self) -> float:
        """The variance of Σ `triangles`. The factors 5/2 and 7/8 are Laplace fourth moments."""
        vf, vr = self.forward_variance, self.ratio_variance
        from_ratio = np.sum(vr * ((self.forward + 1) ** 2 - vf))
        from_forward = np.sum(vf * (self.slope**2 - vr - self.centre**2 * vf))
        from_both = np.sum(vf * (5 / 2 * vr + 7 / 8 * self.centre**2 * vf))
        return float(max(from_ratio, 0) + max(from_forward, 0) + from_both)


def read(board: Board, reports: Reports) -> Counts:
    positions = board.positions[reports.users]
    cap, weight = caps(board, positions), PARTS / layout(board).parts_read[positions]
    sensitivity = weight * cap * sensitivities(board, positions)
    by_segment = [laplace_variance(scale) / 2 if scale else 0 for scale in noise_scales(board)]
    steps = np.array(by_segment)[board.segment_of[positions]]
    return Counts(
        positions,
        weight,
        weight * (1 - cap / 2),
        *read_counts(reports.values, sensitivity),
        forward_variance=steps / GRID_STEPS**2,
        # Rounding to the grid adds at most a quarter of a step squared.
        ratio_variance=(steps + 0.25) * (sensitivity / (GRID_STEPS - 1)) ** 2,
    )
