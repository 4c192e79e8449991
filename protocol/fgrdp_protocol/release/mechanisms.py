"""The three ways in which a private value is made noisy, and the exact laws behind them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol

import numpy as np

from fgrdp_protocol.arrays import Bools, Floats, Ints, Words
from fgrdp_protocol.public.bits import WORD, keep_threshold

GRID_STEPS = 1 << 20
"""Real values are released on a grid with about this many steps to one sensitivity."""

TAIL = 60
"""Noise exceeds this many scales with probability e⁻⁶⁰, so reports are held within it."""


class Noise(Protocol):
    """A source of randomness: cryptographic in an agent, seeded in the simulator."""

    def laplace(self, values: Ints, scale: Fraction) -> Ints:
        """Add independent noise to each value, with P(z) ∝ exp(−|z| / scale) on the integers."""

    def words(self, count: int) -> Words:
        """Independent, uniform 32-bit words."""


def randomize_bits(length: int, ones: Ints, epsilon: Fraction, noise: Noise) -> Bools:
    """Randomized response on a row whose true bits are set at `ones`.

    One tie changes at most one bit, and either output for that bit has probability p or 1−p: a
    loss of ε. A bit that is named twice is set once.
    """
    bits = noise.words(length) >= keep_threshold(epsilon)
    bits[ones] ^= True
    return bits


def round_randomly(values: Floats, noise: Noise) -> Ints:
    """Unbiased rounding. With the same word, values within an integer d end up within d."""
    whole = np.floor(values)
    rounds_up = noise.words(len(values)) < (values - whole) * WORD
    return whole.astype(np.int64) + rounds_up


def add_laplace(values: Ints, groups: Ints, scales: Sequence[Fraction], noise: Noise) -> Ints:
    """Noise each value at the scale of its group.

    If one tie moves the values by at most d in total, a scale of d/ε makes the loss at most ε.
    """
    noisy, firsts = np.empty_like(values), dict[Fraction, int]()
    # Each call to the sampler has a cost of its own, so groups with one scale share a call.
    groups = np.array([firsts.setdefault(scale, n) for n, scale in enumerate(scales)])[groups]
    for group in np.flatnonzero(np.bincount(groups)).tolist():
        members = groups == group
        noisy[members] = noise.laplace(values[members], scales[group])
    return noisy


def laplace_variance(scale: Fraction) -> float:
    """2q/(1−q)² with q = exp(−1/scale), which is close to 2·scale² unless the scale is small."""
    rate = float(1 / scale)
    return 2 * math.exp(-rate) / math.expm1(-rate) ** 2


def grid_for(sensitivity: float) -> tuple[float, int]:
    """A grid γ for real values, and the most steps by which one tie moves a rounded value.

    γ is a power of two, so dividing by it is exact and whole numbers usually lie on it. The extra
    step covers the floating-point error in the value itself.
    """
    grid = 2.0 ** math.floor(math.log2(sensitivity)) / GRID_STEPS
    return grid, math.ceil(sensitivity / grid) + 1


def log10_choose(n: float, k: int) -> float:
    """The digits of C(n, j) for the worst j up to k."""
    j = min(k, n / 2)
    return (math.lgamma(n + 1) - math.lgamma(j + 1) - math.lgamma(n - j + 1)) / math.log(10)
