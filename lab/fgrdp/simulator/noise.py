"""Seeded noise, for the simulator only. It has the same laws as an agent's and is not private."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fgrdp_protocol.arrays import Ints, Words
from fgrdp_protocol.public.bits import WORD


@dataclass(frozen=True)
class SeededNoise:
    rng: np.random.Generator

    def laplace(self, values: Ints, scale: Fraction) -> Ints:
        # The floor of an exponential is geometric, and two of those differ by a discrete Laplace.
        up, down = (self.rng.standard_exponential((2, len(values))) * float(scale)).astype(np.int64)
        noisy: Ints = values + up - down
        return noisy

    def words(self, count: int) -> Words:
        return self.rng.integers(WORD, size=count, dtype=np.uint32)
