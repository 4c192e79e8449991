"""Protocol `scaled`, in which each user's noise follows her own degree.

`plan`, `rows` and `counts` are the user's side, with the proof. The other modules are the analyst's
side, and see released values only.
"""

from fractions import Fraction

from fgrdp_protocol.public.board import Board, Plan
from fgrdp_protocol.public.fields import Message, exact
from fgrdp_protocol.public.matrix import full_size
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.scaled.counts import counts_shape, report_counts
from fgrdp_protocol.scaled.estimator import estimate
from fgrdp_protocol.scaled.plan import Reading, ScaledPlan, check_plan, plan_of, share_spent
from fgrdp_protocol.scaled.planner import make_plan, strict_first
from fgrdp_protocol.scaled.report_checks import possible_counts, possible_rows
from fgrdp_protocol.scaled.row_fullness import make_reading
from fgrdp_protocol.scaled.rows import layout
from fgrdp_protocol.scaled.widths import default_download, least_download

__all__ = [
    "PLAN",
    "READING",
    "check_plan",
    "counts_shape",
    "default_download",
    "degree_share",
    "estimate",
    "layout",
    "least_download",
    "make_plan",
    "make_reading",
    "name_shares",
    "needs_counts",
    "possible_counts",
    "possible_rows",
    "report_counts",
    "share_spent",
    "strict_first",
]

PLAN: type[Plan] = ScaledPlan
READING: type[Message] = Reading
_FOR_SHORT_ROWS = Fraction(9, 100)
"""Narrow rows are sized by the noisy degrees, which at a small budget are then worth more."""


def _beside_triangles(users: int, epsilon: float) -> Fraction:
    """The β for `all` that keeps the largest of its five relative errors low.

    On real graphs of up to about 50,000 users that is near 0.15. Larger ones have larger hubs, who
    hold more of the stars and are seen through more noise, so the stars can do with less.
    """
    share = 0.15 * (50_000 * epsilon**0.5 / max(users, 1)) ** 0.45
    return Fraction(min(max(round(100 * share), 8), 15), 100)


def degree_share(question: Question, users: int) -> Fraction:
    """β. When α is set, β and ρ keep the proportion that they have when α equals ρ."""
    share = {
        "triangles": Fraction(3, 100),
        "all": _beside_triangles(users, question.epsilon[0]),
        "stars": Fraction(1),
    }[question.stat]
    limit = question.max_download or default_download(users)
    if limit < min(full_size(users) / 4, 100 * users) and question.epsilon[0] <= 2:
        share = max(share, _FOR_SHORT_ROWS)
    if question.alpha is None or question.stat == "stars":
        return share
    return (1 - exact(question.alpha)) * 2 * share / (1 + share)


def needs_counts(terms: Terms) -> bool:
    return terms.wants_triangles


def name_shares(board: Board, rows: float, counts: float) -> dict[str, float]:
    if plan_of(board).sides is None:
        return {"rows": rows, "counts": counts}
    return {"rows_or_counts": rows}
