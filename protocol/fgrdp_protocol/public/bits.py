"""The exact law of randomized response, which a bit's sender and its readers must agree on."""

from decimal import Decimal, localcontext
from fractions import Fraction
from functools import lru_cache

from fgrdp_protocol.errors import UnsafeRequest

WORD = 1 << 32


@lru_cache(maxsize=4096)
def keep_threshold(epsilon: Fraction) -> int:
    """2³²·p, where p is the probability that randomized response keeps a bit.

    p is e^ε/(1+e^ε) rounded down, so the odds p/(1−p) that are really sampled never exceed e^ε.
    """
    if epsilon > 30:
        return WORD - 1
    with localcontext(prec=60):
        odds = (Decimal(epsilon.numerator) / epsilon.denominator).exp()
        # Taking off far more than the error of 60 digits keeps the floor on the safe side.
        threshold = min(int(WORD * odds / (1 + odds) - Decimal("1e-40")), WORD - 1)
    if threshold <= WORD // 2:
        raise UnsafeRequest(f"a row budget of {float(epsilon):g} is too small to carry anything")
    return threshold


def bit_height(epsilon: Fraction) -> float:
    """h = 1/(2(2p−1)). A noisy bit stands for x = ½ ± h, whose mean is the true bit.

    The variance of x is h² − ¼, whatever the true bit.
    """
    return WORD / (2 * (2 * keep_threshold(epsilon) - WORD))
