"""The clustering coefficient, from the estimates that it is the ratio of."""

import math

import numpy as np

from fgrdp_protocol.analysis.design import Findings
from fgrdp_protocol.public.results import Z_95, Estimate


def clustering(triangles: Estimate, two_stars: Estimate, correlation: float = 0) -> Findings:
    """3·triangles / 2-stars within [0, 1], with Fieller's interval for a ratio.

    That is every r for which 3·triangles − r·2-stars cannot be told from zero.
    """
    top, top_error = 3 * triangles.value, 3 * triangles.stderr
    bottom, bottom_error = two_stars.value, two_stars.stderr
    ratio = top / bottom if bottom >= 0.5 else 0
    value, clear = min(max(ratio, 0), 1), bottom**2 - (Z_95 * bottom_error) ** 2
    if bottom < 0.5 or clear <= 0:
        warning = "Clustering could be anything: the 2-star count cannot be told from zero."
        return Findings({"clustering": Estimate(value=value, stderr=0.5, low=0, high=1)}, [warning])
    shared, error = correlation * top_error * bottom_error, ratio * bottom_error
    variance = max(top_error**2 - 2 * ratio * shared + error**2, 0)
    unshared = (1 - correlation**2) * (Z_95 * top_error * bottom_error) ** 2
    middle = top * bottom - Z_95**2 * shared
    margin = Z_95 * math.sqrt(max(bottom**2 * variance - unshared, 0))
    low, high = np.clip([(middle - margin) / clear, (middle + margin) / clear], 0, 1)
    stderr = math.sqrt(variance) / bottom
    return Findings({"clustering": Estimate(value=value, stderr=stderr, low=low, high=high)})
