"""A warning for an estimate that rests on one user's word."""

from collections.abc import Callable

import numpy as np

from fgrdp_protocol.arrays import Floats
from fgrdp_protocol.public.results import Estimate

_LARGE_PART = 0.2
_FEW_USERS = 3
"""In a tiny network everyone holds a large part, so hers must also be this many times the mean."""


def warn_of(
    statistic: str,
    found: Estimate,
    terms: Floats,
    is_borne_out: Callable[[int], bool] = lambda _: False,
) -> list[str]:
    """`terms` are what each user adds to the estimate. Others may bear out the one at an index."""
    if not len(terms):
        return []
    hers = float(terms[index := int(np.argmax(np.abs(terms)))])
    without, part = found.value - hers, max(_LARGE_PART, min(_FEW_USERS / len(terms), 1))
    is_large = abs(hers) > max(part * max(found.value, without), 2 * found.stderr, 0.5)
    if not is_large or is_borne_out(index):
        return []
    return [
        f"One user's report moves the estimate of {statistic} by {hers:+,.0f}, and nothing else "
        f"bears it out. She may be a true hub, or may have lied. Without her it is {without:,.0f}."
    ]
