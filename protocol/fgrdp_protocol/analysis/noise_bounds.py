"""How far honest noise can go, for the checks that set a report aside.

Each bound below fails with probability at most e⁻ᵗ. No user's reports meet more than 40 of them,
so t is set for the chance of setting any honest user aside to be below 10⁻⁶ in a query.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol.arrays import Floats
from fgrdp_protocol.public.board import Board

FALSE_ALARM = 1e-6
_BOUNDS_PER_USER = 40
_RATES = 24


@dataclass(frozen=True)
class NoiseBounds:
    t: float

    @classmethod
    def of(cls, board: Board) -> Self:
        return cls(math.log(_BOUNDS_PER_USER * len(board.levels) / FALSE_ALARM))

    def laplace(self, scales: Floats) -> Floats:
        """On one side: discrete Laplace noise exceeds t scales with probability below e⁻ᵗ."""
        return self.t * scales

    def bounded_sum(self, squares: Floats | float) -> Floats:
        """On one side, by Hoeffding: independent terms within ±a of a centre, with Σa² given."""
        margin: Floats = np.sqrt(2 * self.t * np.asarray(squares))
        return margin

    def laplace_and_sum(self, scale: float, squares: float) -> float:
        """Both together, which is much less than their two bounds added up.

        For λ < 1/scale, the mean of exp(λ·noise) is at most 1/(1 − λ²·scale²), and that of
        exp(λ·sum − λ²Σa²/2) at most 1, even if Σa² depends on the noise. Markov's inequality does
        the rest. Trying several λ costs the logarithm of their number.
        """
        rates = min(0.9 / scale, 2) / 1.5 ** np.arange(_RATES)
        logs = rates**2 * squares / 2 - np.log1p(-((rates * scale) ** 2))
        return float(np.min((self.t + math.log(_RATES) + logs) / rates))
