"""Correcting for dropouts who are better or worse connected than those who stay.

`dropout` treats them as a random few. Here a user at rank r among the degrees, from −½ to ½, leaves
a round with that round's mean chance times 1 + θ·r. The tilt θ is fitted to those who left after
something was released about them. Each estimate is then scaled by what the tilt does to the users
who make it up. Of those who left before that, nothing is known: they are taken to be tilted alike,
and the interval is widened by a part of what that assumes.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fgrdp_protocol.analysis.degree_profile import Profile, mid_ranks, shrunk
from fgrdp_protocol.analysis.design import Findings, Shift, Transcript
from fgrdp_protocol.arrays import Bools, Floats
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.results import Z_95, Estimate
from fgrdp_protocol.public.words import DEGREES
from fgrdp_protocol.release.rounds import asked_at, rounds_until

_USUAL_TILT = 2
"""Its spread before anything is seen. At ±2, the users at one end never leave."""
_UNKNOWN_PART = 0.5
"""An interval allows for the first round's leavers having this much more, or less, of the tilt."""
_MOST_LOST = 0.9

Weight = Callable[[Floats], Floats]
"""How much of a count a user holds, by her degree."""


@dataclass(frozen=True)
class Attrition:
    lost: Mapping[str, float]
    """By round, the share of those asked who did not answer."""
    degrees: Floats | None = None
    """The possible ones, ascending. None if nothing was released about any who left."""
    shares: Floats | None = None
    tilt: float = 0
    variance: float = 0
    reliability: float = 0
    """The part of the variance of the ranks that the noise leaves to be seen."""

    @classmethod
    def of(cls, board: Board, transcript: Transcript) -> Self:
        asked = {name: asked_at(board, name) for name in rounds_until(board.terms, board.round)[1:]}
        stayed = {
            name: np.isin(users, transcript[name].users, kind="table")
            for name, users in asked.items()
            if len(users) and name in transcript
        }
        found = cls({name: 1 - float(each.mean()) for name, each in stayed.items()})
        if not any(found.lost.values()) or DEGREES not in stayed or len(stayed) == 1:
            return found
        sent = transcript[DEGREES]
        profile, ranks = (
            Profile.fit(board, sent.users, sent.values[:, 0]),
            np.zeros(len(board.levels)),
        )
        ranks[sent.users], score, slope, noise = profile.ranks, 0.0, 0.0, 0.0
        for name in stayed.keys() - {DEGREES}:
            lost, centred = found.lost[name], ranks[asked[name]] - ranks[asked[name]].mean()
            score -= float(centred @ stayed[name])
            slope += lost * float(centred @ centred)
            noise += lost * (1 - lost) * float(centred @ centred)
        shares = np.bincount(board.levels[sent.users] - 1, minlength=len(profile.law)) @ profile.law
        found = replace(found, degrees=profile.grid, shares=shares / shares.sum())
        return found._fitted(score, slope, noise, 12 * float(profile.ranks.var()))

    def with_bits(self, board: Board, noisy: Bools) -> Self:
        """For the last users' full rows. Those before a user who left sent their bits for her."""
        has_row, heights = board.has_row[-len(noisy) :], board.heights[-len(noisy) :]
        is_sent = np.triu(np.outer(has_row, np.ones(len(noisy), np.bool_)), 1)
        bits = (0.5 + heights[:, None] * (2 * noisy.view(np.int8) - 1)).astype(np.float32) * is_sent
        bits += bits.T
        to_gone, to_rest = bits[is_sent & ~has_row], bits[is_sent & has_row]
        if not (len(to_gone) and len(to_rest)) or (density := float(bits[is_sent].mean())) <= 0:
            return self
        present, bit_noise = np.flatnonzero(has_row), float(np.var(bits[is_sent]))
        noise = len(present) * float(np.mean(heights[present] ** 2 - 0.25))
        degrees = shrunk(bits[np.ix_(present, present)].sum(axis=1, dtype=np.float64), noise) + 0.5
        shares = np.full(len(degrees), 1 / len(degrees))
        # A tilt of θ gives those who left 1 + θ·k times the mean degree.
        k = float(degrees @ mid_ranks(shares) / degrees.sum()) * density * len(to_gone)
        score = float(to_gone.sum()) - density * len(to_gone)
        found = replace(self, degrees=degrees, shares=shares)
        return found._fitted(k * score, k * k, k * k * bit_noise * len(to_gone), 0)

    def _fitted(self, score: float, slope: float, noise: float, reliability: float) -> Self:
        """The score has the mean `slope`·θ, and the variance `noise`."""
        seen = slope / noise if noise > 0 else 0
        variance = 1 / (_USUAL_TILT**-2 + slope * seen)
        return replace(
            self, tilt=variance * score * seen, variance=variance, reliability=reliability
        )

    def corrected(
        self, found: Estimate, weight: Weight, needs: Mapping[str, float]
    ) -> tuple[Estimate, Shift]:
        """`found` allows for random dropouts. A thing that it counts `needs` so many reports."""
        needs = {name: count for name, count in needs.items() if self.lost.get(name)}
        friendless = math.prod((1 - self.lost[name]) ** count for name, count in needs.items())
        if not needs or self.degrees is None:
            return found, Shift(1, None, friendless)

        def effects(tilt: float) -> Floats:
            """On the logarithm: from the first round, and from the others."""
            each = {name: count * self._effect(name, weight, tilt) for name, count in needs.items()}
            return np.array([each.pop(DEGREES, 0), sum(each.values())])

        blind, later = effects(self.tilt)
        step = math.sqrt(self.variance)
        first, rest = (effects(self.tilt + step) - effects(self.tilt - step)) / 2
        # The fit follows the later rounds' own luck, so it also takes some of that out.
        fitting = (first + rest) * (first + rest - 2 * self.reliability * rest)
        doubt = max(fitting, 0) + (_UNKNOWN_PART * blind / Z_95) ** 2
        factor, extra = math.exp(blind + later), math.sqrt(doubt) * abs(found.value)
        value = factor * found.value
        return Estimate(
            value=value,
            stderr=factor * math.hypot(found.stderr, extra),
            low=value - factor * math.hypot(found.value - found.low, Z_95 * extra),
            high=value + factor * math.hypot(found.high - found.value, Z_95 * extra),
        ), Shift(factor, math.exp(-blind), friendless, abs(self.tilt) > 2 * step)

    def applied(
        self, found: Findings, powers: Mapping[str, float], needs: Mapping[str, float]
    ) -> Findings:
        """To these estimates, in which a user's part grows as her degree to a power."""
        estimates, shifts = dict(found.estimates), dict(found.shifts)
        for name, power in powers.items():
            estimates[name], shifts[name] = self.corrected(estimates[name], to_the(power), needs)
        return replace(found, estimates=estimates, shifts=shifts)

    def _effect(self, round_: str, weight: Weight, tilt: float) -> float:
        assert self.degrees is not None and self.shares is not None
        chances = np.clip(self.lost[round_] * (1 + tilt * mid_ranks(self.shares)), 0, _MOST_LOST)
        stands_for, held = 1 / (1 - chances), self.shares * weight(self.degrees) + 1e-300
        return math.log(held @ stands_for / held.sum() / (self.shares @ stands_for))


def to_the(power: float) -> Weight:
    return lambda degrees: (degrees / degrees.max()) ** power
