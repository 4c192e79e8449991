"""The analyst's side of triangles under `scaled`: its plan, its checks and its estimate."""

from fractions import Fraction

from fgrdp_protocol.analysis.design import Analysis, Findings, Planner, Transcript
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.fields import exact
from fgrdp_protocol.public.matrix import Matrix, full_size
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.stats.triangles.analysis.estimator import Measured, estimate_triangles
from fgrdp_protocol.stats.triangles.analysis.forecast import forecast
from fgrdp_protocol.stats.triangles.analysis.planner import make_plan
from fgrdp_protocol.stats.triangles.analysis.report_checks import possible_counts, possible_rows
from fgrdp_protocol.stats.triangles.analysis.row_fullness import make_decoding
from fgrdp_protocol.stats.triangles.analysis.widths import default_download, least_download
from fgrdp_protocol.stats.triangles.release.plan import plan_of

_FOR_SHORT_ROWS = Fraction(9, 100)
"""Narrow rows are sized by the noisy degrees, which at a small budget are then worth more."""


def degree_share(question: Question, users: int, share: Fraction = Fraction(3, 100)) -> Fraction:
    """β. When α is set, β and ρ keep the proportion that they have when α equals ρ."""
    limit = question.max_download or default_download(users)
    if limit < min(full_size(users) / 4, 100 * users) and question.epsilon[0] <= 2:
        share = max(share, _FOR_SHORT_ROWS)
    if question.alpha is None:
        return share
    return (1 - exact(question.alpha)) * 2 * share / (1 + share)


def _name_shares(board: Board, rows: float, counts: float) -> dict[str, float]:
    if plan_of(board).sides is None:
        return {"rows": rows, "counts": counts}
    return {"rows_or_counts": rows}


def _estimate(board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings:
    return estimate_triangles(board, transcript, Measured.of(board, transcript, matrix))


ANALYSIS = Analysis(
    _estimate,
    degree_share,
    checks={"rows": possible_rows, "counts": possible_counts},
    planner=Planner(make_plan, _name_shares, make_decoding, least_download, default_download),
    forecast=forecast,
)
