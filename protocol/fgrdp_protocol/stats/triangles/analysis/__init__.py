"""The analyst's side of triangles under `scaled`: its plan, its checks and its estimate."""

from fractions import Fraction

from fgrdp_protocol.analysis.design import Analysis, Findings, Planner, Transcript
from fgrdp_protocol.public.bits import bit_height
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.fields import exact
from fgrdp_protocol.public.matrix import Matrix, full_size
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.stats.triangles.analysis.estimator import Measured, estimate_triangles
from fgrdp_protocol.stats.triangles.analysis.forecast import forecast
from fgrdp_protocol.stats.triangles.analysis.planner import gives_roles, make_plan
from fgrdp_protocol.stats.triangles.analysis.report_checks import possible_counts, possible_rows
from fgrdp_protocol.stats.triangles.analysis.row_fullness import make_decoding
from fgrdp_protocol.stats.triangles.analysis.widths import (
    MAX_CORE,
    default_download,
    least_download,
)
from fgrdp_protocol.stats.triangles.release.plan import plan_of

_FOR_NARROW_ROWS = {30: Fraction(9, 100), 100: Fraction(6, 100)}
"""β, below this many bytes of download for each user. Such rows are sized by the noisy degrees."""


def degree_share(question: Question, users: int, share: Fraction | None = None) -> Fraction:
    """β. When α is set, β and ρ keep the proportion that they have when α equals ρ.

    Roles, which win at small budgets, need the degrees only to find the hubs.
    """
    is_for_roles = question.epsilon[0] <= 1 and question.alpha is None
    share = share or Fraction(2 if is_for_roles else 3, 100)
    limit = question.max_download or default_download(users)
    if limit < full_size(users) / 4 and question.epsilon[0] <= 2:
        share = max([share, *(b for size, b in _FOR_NARROW_ROWS.items() if limit < size * users)])
    if question.alpha is None:
        return share
    return (1 - exact(question.alpha)) * 2 * share / (1 + share)


def skips_degrees(terms: Terms, users: int, most_noise: float = 100) -> bool:
    """Whether randomized response on every pair, with the whole budget, is the best design.

    Its variance grows as (n·V)³, where V is that of one bit, and passes that of roles near
    n·V = 100 on graphs with a mean degree near √n.
    """
    bit = bit_height(terms.epsilon[0]) ** 2 - 0.25
    return terms.alpha is None and users <= MAX_CORE and users * bit <= most_noise


def _name_shares(board: Board, rows: float, counts: float) -> dict[str, float]:
    if board.plan.leading:
        return {"rows_or_counts": rows + counts}
    if plan_of(board).sides is None:
        return {"rows": rows, "counts": counts}
    return {"rows_or_counts": rows}


def _estimate(board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings:
    return estimate_triangles(board, transcript, Measured.of(board, transcript, matrix))


PLANNER = Planner(
    make_plan,
    _name_shares,
    skips_degrees,
    uses_free_degrees=True,
    gives_roles=gives_roles,
    decoding=lambda board, _, sent, __: make_decoding(board, sent),
    least_download=least_download,
    default_download=default_download,
)
ANALYSIS = Analysis(
    _estimate,
    degree_share,
    checks={"rows": possible_rows, "counts": possible_counts},
    planner=PLANNER,
    forecast=forecast,
)
