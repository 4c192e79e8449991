"""Edges, stars and the degree distribution, from the noisy degrees of `scaled`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

from fgrdp_protocol.analysis import dominance
from fgrdp_protocol.analysis.attrition import Attrition
from fgrdp_protocol.analysis.design import Analysis, Findings, Outlook, Reports, Transcript
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.release.degrees import noise_scales
from fgrdp_protocol.release.mechanisms import TAIL, log10_choose
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.stats.stars.analysis import sums
from fgrdp_protocol.stats.stars.analysis.distribution import estimate_distribution

_MOST_DIGITS = 130
"""A term with more digits would overflow a float when squared and summed for its variance."""


def check_sizes(terms: Terms, users: int, sizes: Iterable[int] | None = None) -> None:
    noise = TAIL * float(max(noise_scales(terms))) if terms.degree_share else 0
    largest_degree = max(users + noise, terms.max_degree or 0)
    for k in terms.k if sizes is None else sizes:
        if log10_choose(largest_degree + k, k) > _MOST_DIGITS:
            raise InputError(
                f"k = {k} is too large: the {k}-star count of {counted(users, 'user')} could "
                "overflow; ask for a smaller k"
            )


def sums_of(board: Board, sent: Reports) -> dict[str, sums.Sum]:
    stars = {f"{k}-stars": sums.sum_stars(board, sent, k) for k in board.terms.k}
    return {"edges": sums.sum_edges(board, sent), **stars}


def powers_of(board: Board) -> dict[str, float]:
    """Of her degree, as which a user's part of each count grows."""
    return {"edges": 1, **{f"{k}-stars": k for k in board.terms.k}}


def findings(
    board: Board, totals: dict[str, sums.Sum], is_borne_out: Callable[[int], bool] = lambda _: False
) -> Findings:
    found = Findings(most=sums.most(len(board.levels), board.terms.k))
    for name, (whole, each) in totals.items():
        found.estimates[name] = whole
        found.warnings.extend(dominance.warn_of(name, whole, each, is_borne_out))
    return found


def estimate(board: Board, transcript: Transcript, _: Matrix | None) -> Findings:
    sent, attrition = transcript["degrees"], Attrition.of(board, transcript)
    found = attrition.applied(
        findings(board, sums_of(board, sent)), powers_of(board), {"degrees": 1}
    )
    return replace(found, degree_distribution=estimate_distribution(board, sent, attrition))


def _forecast(outlook: Outlook) -> dict[str, float]:
    made_up = outlook.rehearse(outlook.question, outlook.users)
    totals = sums_of(made_up.board, made_up.degrees)
    return {name: each.estimate.stderr for name, each in totals.items()}


ANALYSIS = Analysis(estimate, lambda *_: Fraction(1), check_sizes, forecast=_forecast)
