"""Public randomness: what every user works out for herself from the plan's seed.

No promise rests on these numbers being random. They only make the estimates unbiased.
"""

import numpy as np
from numpy.typing import NDArray

from fgrdp_protocol.arrays import Ints

ORDER, SIDE, FIRST_PART = (1 << 32) - 1, (1 << 32) - 2, (1 << 32) - 3
"""Each kind of draw has a stream of its own. A row's stream is its sender's position."""


def draw(seed: int, stream: int | Ints, number: Ints) -> NDArray[np.uint64]:
    """Output 2³²·stream + number of the SplitMix64 generator."""
    z = np.asarray(stream).astype(np.uint64) << np.uint64(32) | number.astype(np.uint64)
    z *= np.uint64(0x9E3779B97F4A7C15)
    z += np.uint64(seed)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        z ^= z >> np.uint64(shift)
        z *= np.uint64(factor)
    z ^= z >> np.uint64(31)
    return z


def draw_below(bound: int | Ints, seed: int, stream: int | Ints, number: Ints) -> Ints:
    """A whole number from 0 to `bound` − 1, for a bound below 2³¹."""
    high_half = (draw(seed, stream, number) >> np.uint64(32)).view(np.int64)
    return high_half * bound >> 32
