"""What may be said of each point of a degree distribution, in a table or a plot.

Its raw figures are unbiased, so they can be negative, fractional or above the number of users.
The dashboard's `degree-points.js` has the same rules, and a test holds the two together.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

LIKE_ZERO = "cannot be told from zero"
_LEAST_COUNT = 0.5
"""An interval that goes below this holds the count 0, to the nearest user."""


@dataclass(frozen=True)
class ShownPoint:
    """`value` and `low` are None if the count cannot be told from zero."""

    at_least: int
    value: int | None
    low: int | None
    high: int


def shown_point(raw: Mapping[str, Any], users: int) -> ShownPoint:
    """Rounded to about its standard error, with the ends rounded outwards."""
    value = min(max(raw["value"], 0), users)
    # An impossible estimate takes its interval along. Cutting that instead would make it look sure.
    low, high = (raw[end] + value - raw["value"] for end in ("low", "high"))
    unit = _power_of_ten_below((high - low) / 4)
    most = min(max(unit * math.ceil(_nearest(high) / unit), 1), users)
    if low < _LEAST_COUNT:
        return ShownPoint(raw["at_least"], None, None, most)
    # A coarser unit would round a small lower end to zero.
    low_unit = min(unit, _power_of_ten_below(low))
    least = low_unit * (_nearest(low) // low_unit)
    rounded = min(max(unit * _nearest(value / unit), least), most)
    return ShownPoint(raw["at_least"], rounded, least, most)


def _nearest(number: float) -> int:
    """`round` would take a lower end of 0.5 to 0."""
    return math.floor(number + 0.5)


def _power_of_ten_below(size: float) -> int:
    return int(10 ** math.floor(math.log10(max(size, 1))))
