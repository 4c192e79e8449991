"""The clustering coefficient, from the estimates that it is the ratio of."""

from fgrdp_protocol.analysis.design import Findings
from fgrdp_protocol.analysis.ratio import anything, ratio_of
from fgrdp_protocol.public.results import Estimate


def clustering(triangles: Estimate, two_stars: Estimate, correlation: float = 0) -> Findings:
    top = Estimate.of(3 * triangles.value, (3 * triangles.stderr) ** 2)
    if found := ratio_of(top, two_stars, correlation * top.stderr * two_stars.stderr, (0, 1), 0.5):
        return Findings({"clustering": found})
    guess = top.value / two_stars.value if two_stars.value >= 0.5 else 0
    warning = "Clustering could be anything: the 2-star count cannot be told from zero."
    return Findings({"clustering": anything(guess, 0, 1)}, [warning])
