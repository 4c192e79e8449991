"""The ratio of two estimates."""

import math

from fgrdp_protocol.public.results import Z_95, Estimate


def ratio_of(
    top: Estimate, bottom: Estimate, covariance: float, within: tuple[float, float], least: float
) -> Estimate | None:
    """With Fieller's interval: every r for which top − r·bottom cannot be told from zero.

    There is none if the bottom cannot be told from zero, or is under `least`.
    """
    clear = bottom.value**2 - (Z_95 * bottom.stderr) ** 2
    if bottom.value < least or clear <= 0:
        return None
    ratio = top.value / bottom.value
    variance = max(top.stderr**2 - 2 * ratio * covariance + (ratio * bottom.stderr) ** 2, 0)
    unshared = Z_95**2 * ((top.stderr * bottom.stderr) ** 2 - covariance**2)
    middle = top.value * bottom.value - Z_95**2 * covariance
    margin = Z_95 * math.sqrt(max(bottom.value**2 * variance - unshared, 0))
    low, value, high = (
        min(max(each, within[0]), within[1])
        for each in ((middle - margin) / clear, ratio, (middle + margin) / clear)
    )
    return Estimate(value=value, stderr=math.sqrt(variance) / bottom.value, low=low, high=high)


def anything(value: float, low: float, high: float) -> Estimate:
    """For a figure of which only the range is known."""
    return Estimate(value=min(max(value, low), high), stderr=(high - low) / 2, low=low, high=high)
