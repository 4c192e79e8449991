"""The planner's forecast of the triangle variance: the analyst's formulas, fed by guesses."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.scaled.profile import Profile, chance_overlaps

MAX_CORE = 1024
"""The analyst's work on the core is cubic in its size."""

_CLOSED_SHARE = 0.6
"""The share of a busy user's pairs of friends who are friends, as is usual in social graphs."""


def height(epsilon: Floats) -> Floats:
    """`bit_height`, near enough, for many budgets at once."""
    return 0.5 / np.tanh(epsilon / 2)


@dataclass(frozen=True)
class Model:
    """Each array has one entry per band. Powers of f are summed over the band's users."""

    budgets: Floats
    sizes: Floats
    f: Floats
    f2: Floats
    from_sides: Floats
    overlaps: Floats
    """Entry (a, b): what band a's counts add to Σ c² over the bits that band b sends."""

    @classmethod
    def of(cls, profile: Profile, cuts: Ints, budgets: Floats) -> Self:
        f, f2, f3 = (np.add.reduceat(moment, cuts[:-1]) for moment in profile.forward_moments())
        pairs, crowding = (f2 - f) / 2, _CLOSED_SHARE * np.maximum(f3 - 3 * f2 + 2 * f, 0) / 2
        earlier_pairs = (profile.powers[2] - profile.powers[1]) * (1 - profile.ahead) ** 2
        # Every band up to the sender's adds to her overlaps, as many pairs as it counts.
        counters = np.triu(pairs[:, None] / (np.cumsum(pairs) + 1e-9))
        by_chance = counters * chance_overlaps(earlier_pairs, cuts, pairs, f)
        senders = profile.senders(cuts)
        overlaps = pairs[:, None] * senders + np.maximum(
            2 / 3 * crowding[:, None] * senders, by_chance
        )
        sharing = np.maximum(4 / 3 * _CLOSED_SHARE**0.5 * crowding, by_chance.sum(axis=1) / 2)
        from_sides = 3 * _CLOSED_SHARE * pairs + sharing
        return cls(budgets, np.diff(cuts).astype(np.float64), f, f2, from_sides, overlaps)

    def split_count_variance(self, band: int, noisiest: Floats, count_part: Floats) -> Floats:
        epsilon = self.budgets[band] * count_part
        return _count_variance(self.sizes[band], self.f[band], self.f2[band], noisiest, epsilon)

    def sided_count_variances(self, noisiest: Floats) -> Floats:
        """The noise on counts over half of each list, and the variance of taking that half."""
        halved = self.f / 2, (self.f2 + self.f) / 4
        noise = _count_variance(self.sizes, *halved, noisiest, self.budgets)
        return 16 * noise + self.from_sides

    def core_variances(self, loads: Floats) -> dict[int, float]:
        """For each band at which the core may begin, the variance that its rows then cause.

        `loads` is `overlaps` as the earlier bands really count.
        """
        bit_variances = height(self.budgets) ** 2 - 0.25
        variances = {}
        for band in range(len(self.budgets)):
            size, bits = float(self.sizes[band:].sum()), bit_variances[band:]
            if size > MAX_CORE:
                continue
            bit = float(self.sizes[band:] @ bits) / size
            outer = float(loads[:band, band:].sum(axis=0) @ bits)
            # Inside the core all three sides of a triangle are noisy, so c counts later friends
            # too, which makes Σ c² about five times as large.
            inner = float(self.overlaps[band:, band:].sum(axis=0) @ bits)
            one_side = outer + 5 * inner + 2 * (outer * inner) ** 0.5
            two_sides = float(self.f[band:].sum()) * size * bit**2
            variances[band] = one_side + two_sides + size * (size - 1) * (size - 2) / 6 * bit**3
        return variances


def _count_variance(
    size: Floats, f: Floats, f2: Floats, noisiest: Floats, epsilon: Floats
) -> Floats:
    variance = 4 / epsilon**2
    from_ratio = (noisiest + 0.25) ** 2 * (f2 + 2 * f + size + 5 / 2 * variance * size)
    from_forward = ((_CLOSED_SHARE + 0.5) / 2) ** 2 * f2 + 7 / 32 * variance * size
    total: Floats = variance * (from_ratio + from_forward)
    return total
