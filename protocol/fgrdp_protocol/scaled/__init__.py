"""Protocol `scaled`, in which each user's noise follows her own degree.

`counts` is the user's side, with its proof. `planner` and `estimator` are the analyst's side, and
see released values only.
"""

from fractions import Fraction

from fgrdp_protocol.fields import exact
from fgrdp_protocol.question import Question, Terms
from fgrdp_protocol.scaled.counts import check_plan, counts_shape, report_counts
from fgrdp_protocol.scaled.estimator import estimate
from fgrdp_protocol.scaled.planner import make_plan, strict_first

__all__ = [
    "ROWS_POINT_FORWARD",
    "check_plan",
    "counts_shape",
    "degree_share",
    "estimate",
    "make_plan",
    "needs_counts",
    "report_counts",
    "strict_first",
]

ROWS_POINT_FORWARD = True
_DEGREE_SHARE = {"triangles": Fraction(3, 100), "all": Fraction(15, 100), "stars": Fraction(1)}


def degree_share(question: Question) -> Fraction:
    """β. When α is set, β and ρ keep the proportion that they have when α equals ρ."""
    share = _DEGREE_SHARE[question.stat]
    if question.alpha is None or question.stat == "stars":
        return share
    return (1 - exact(question.alpha)) * 2 * share / (1 + share)


def needs_counts(terms: Terms) -> bool:
    return terms.wants_triangles
