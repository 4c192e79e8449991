"""The analyst's forecast of the triangle variance: its own formulas, fed by guesses."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fgrdp_protocol.analysis.degree_profile import Profile, random_codegrees
from fgrdp_protocol.arrays import Bools, Floats, Ints
from fgrdp_protocol.stats.triangles.analysis import roles
from fgrdp_protocol.stats.triangles.analysis.widths import Fit
from fgrdp_protocol.stats.triangles.release.plan import MAX_GAIN_LIMIT, PARTS

_CLUSTERING = 0.6
"""The share of a busy user's pairs of friends who are friends, as is usual in social graphs."""

_BY_TAIL = 2
"""On real graphs, clustering is about this times the mean degree over Σ d³ / Σ d²."""

_GAIN_MARGIN = 1.7
"""The gain limit usually ends up allowing for this many standard deviations of a row's fill."""


def _likely_clustering(profile: Profile) -> float:
    """Among all of a counter's friends. The longer the tail of degrees, the lower it is."""
    d, d2, d3 = (float(profile.powers[n][: profile.counters].mean()) for n in (1, 2, 3))
    return min(_CLUSTERING, _BY_TAIL * d * d2 / d3)


def height(epsilon: Floats) -> Floats:
    """`bit_height`, near enough, for many budgets at once."""
    return 0.5 / np.tanh(epsilon / 2)


@dataclass(frozen=True)
class Model:
    """Each array has one entry per band. Powers of f are summed over the band's users."""

    budgets: Floats
    sizes: Floats
    counts: Bools
    """Whether its users may count."""
    f: Floats
    f2: Floats
    from_halving: Floats
    """The variance from counting only a random half of the ties, or of the rows."""
    overlaps: Floats
    """Entry (a, b): what band a's counts add to Σ c² over the bits that band b sends."""
    triangles: Floats
    """Those that are read from the band's rows."""
    fills: Floats
    gain_limits: Floats
    weights: Floats
    """s, for those who read 1/s of the rows."""
    scale: float = 1
    """Of each count, squared."""
    from_draw: float = 0
    sided: bool = False

    @classmethod
    def of(cls, profile: Profile, cuts: Ints, budgets: Floats) -> Self:
        """With full rows."""
        f, f2, f3 = (np.add.reduceat(moment, cuts[:-1]) for moment in profile.forward_moments())
        has_roles = profile.counters > 0
        counts = cuts[:-1] < profile.counters if has_roles else np.ones(len(f), np.bool_)
        clustering = _likely_clustering(profile) if has_roles else _CLUSTERING
        pairs = counts * (f2 - f) / 2
        tailed = counts * clustering * np.maximum(f3 - 3 * f2 + 2 * f, 0) / 2
        behind = 1 - (profile.ahead[0] if has_roles else profile.ahead)
        earlier_pairs = (profile.powers[2] - profile.powers[1]) * behind**2
        earlier_pairs[: profile.counters] = 0
        # Every band up to the sender's adds to her overlaps, as many pairs as it counts.
        counters = np.triu(pairs[:, None] / (np.cumsum(pairs) + 1e-9))
        by_chance = counters * random_codegrees(earlier_pairs, cuts, pairs, np.where(counts, f, 0))
        senders, per_tailed = profile.senders(cuts), 2 / 3
        sharing = np.maximum(4 / 3 * clustering**0.5 * tailed, by_chance.sum(axis=1) / 2)
        from_halving = 3 * clustering * pairs + sharing
        scale, from_draw = 1.0, 0.0
        if has_roles:
            scale, per_tailed = roles.WEIGHT**2, roles.codegree_pairs(1, clustering)
            from_draw = roles.draw_variance(clustering * pairs.sum(), tailed.sum(), clustering)
            from_halving *= scale / 2
        in_groups = per_tailed * tailed[:, None] * senders
        overlaps = scale * (pairs[:, None] * senders + np.maximum(in_groups, by_chance))
        sizes, ones = np.diff(cuts).astype(np.float64), np.ones(len(f))
        triangles = scale**0.5 * clustering * pairs @ senders
        return cls(
            budgets, sizes, counts, f, f2, from_halving, overlaps, triangles,
            0 * ones, ones, ones, scale, from_draw,
        )  # fmt: skip

    def with_rows(self, fit: Fit, row_part: float, sided: bool) -> Self:
        """`row_part` is about the part of the budget that rows will get."""
        ties = self.f2 / np.maximum(self.f, 1e-9) / (2 if sided else 1)
        fills = np.minimum(-np.expm1(-ties / fit.widths), 0.99) * fit.is_short
        doubts = np.sqrt((height(self.budgets * row_part) ** 2 - 0.25) / fit.widths) * fit.is_short
        weights = self.triangles * fit.is_short + 1e-300
        fullest = float(np.average(1.5 * fills + _GAIN_MARGIN * doubts, weights=weights))
        gain_limit = 1 / max(1 - fullest, 1 / MAX_GAIN_LIMIT)
        gain_limits = np.where(np.cumsum(fit.is_short[::-1])[::-1] > 0, gain_limit, 1.0)
        return replace(
            self, fills=fills, gain_limits=gain_limits, weights=PARTS / fit.reads, sided=sided
        )

    @property
    def loads(self) -> Floats:
        """With sides, half of the bits are read, each by half of its counters, and all times 4."""
        return self.overlaps * (2 if self.sided else 1)

    def bit_variances(self, heights: Floats, band: int | slice = slice(None)) -> Floats:
        """In a short row, a stranger's bit may also have been set by a friend."""
        fill = self.fills[band]
        variances: Floats = (heights**2 - 0.25 + fill * (1 - fill) / 2) / (1 - fill) ** 2
        return variances

    def count_variances(
        self, noisiest: Floats, epsilon: Floats, band: int | slice = slice(None)
    ) -> Floats:
        """The noise on the counts, and the variance of counting only some of the triangles."""
        size, f, f2, weight = self.sizes[band], self.f[band], self.f2[band], self.weights[band]
        scale, sided = self.scale, self.sided
        if sided:
            f, f2, scale = f / 2, (f2 + f) / 4, 16
        variance, sensitivity = 4 / epsilon**2, self.gain_limits[band] * (noisiest + 0.25)
        from_ratio = sensitivity**2 * (f2 + 2 * f + size + 5 / 2 * variance * size)
        from_forward = ((_CLUSTERING + 0.5) / 2) ** 2 * f2 + 7 / 32 * variance * size
        noise = scale * weight**2 * variance * (from_ratio + from_forward)
        total: Floats = self.counts[band] * (
            noise + self.from_halving[band] * (sided + (weight - 1) / (2 - sided))
        )
        return total

    def band_variances(self, heights: Floats, count_epsilons: Floats) -> Floats:
        """What each band's counts and rows add, outside a core."""
        noisiest = np.maximum.accumulate(heights[::-1])[::-1]
        from_rows = self.loads.sum(axis=0) * self.bit_variances(heights)
        total: Floats = self.count_variances(noisiest, count_epsilons) + from_rows
        return total

    def core_variance(self, band: int) -> float:
        """What the rows of a core that starts at this band add."""
        size, bits = float(self.sizes[band:].sum()), height(self.budgets[band:]) ** 2 - 0.25
        bit = float(self.sizes[band:] @ bits) / size
        outer = float(self.loads[:band, band:].sum(axis=0) @ bits)
        # Inside the core all three sides of a triangle are noisy, so c counts later friends too,
        # which makes Σ c² about five times as large.
        inner = float(self.overlaps[band:, band:].sum(axis=0) @ bits)
        one_side: float = outer + 5 * inner + 2 * (outer * inner) ** 0.5
        two_sides = float(self.f[band:].sum()) * size * bit**2
        return one_side + two_sides + size * (size - 1) * (size - 2) / 6 * bit**3
