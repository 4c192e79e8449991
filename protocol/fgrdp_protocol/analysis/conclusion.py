"""A query's result: the statistic's findings, with what is said of every query."""

from collections.abc import Iterable, Mapping

import numpy as np

from fgrdp_protocol.analysis.design import Findings, Shift, Transcript
from fgrdp_protocol.analysis.screening import Screened
from fgrdp_protocol.arrays import Bools
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.results import Download, Result, Spending
from fgrdp_protocol.public.words import DEGREES
from fgrdp_protocol.release.rounds import asked_in, has_rows, layout_of, release_of
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.stats.analyses import analysis_of

_MOST_LISTED = 4


def conclude(board: Board, screened: Screened, matrix: Matrix | None, limit: int | None) -> Result:
    terms, transcript = board.terms, screened.transcript
    found = analysis_of(terms).estimate(board, transcript, matrix)
    warnings = found.warnings
    if terms.protocol == "scaled" and terms.max_degree is not None:
        warnings.append("`scaled` needs no degree bound, so max_degree was ignored.")
    warnings += screened.warnings + about_useless(found, len(board.levels))
    if lost := _lost_users(board, transcript) - len(screened.doubted):
        who = f"{lost:,} of {counted(len(board.levels), 'user')} dropped out."
        warnings.append(f"{who} {_about_dropouts(found.shifts)}")
    return Result(
        protocol=terms.protocol,
        epsilon=[float(budget) for budget in terms.epsilon],
        strict_when=terms.strict_when,
        users=len(board.levels),
        estimates=found.estimates,
        degree_distribution=found.degree_distribution,
        mixing=found.mixing,
        warnings=warnings,
        spending=_spending(board),
        download=_download(board, limit) if has_rows(terms) else None,
    )


def about_useless(findings: Findings, users: int) -> list[str]:
    impossible, vague = [], []
    for name, found in findings.estimates.items():
        if (limit := findings.most.get(name)) is None:
            continue
        if not -0.5 <= found.value <= limit + 0.5:
            impossible.append(f"{found.value:,.0f} {name}")
        elif found.low <= 0 and found.high >= 1:
            vague.append(name)
    mend = "the noise outweighs the count. Use a larger budget, ask for less, or gather more users."
    warnings = [f"There cannot be {' or '.join(impossible)} among {counted(users, 'user')}: {mend}"]
    warnings = warnings if impossible else []
    if vague:
        warnings.append(f"The count of {' and of '.join(vague)} cannot be told from zero: {mend}")
    return warnings


def _about_dropouts(shifts: Mapping[str, Shift]) -> str:
    """Which way the doubt goes, and how far."""

    def listed(factors: Iterable[float | None]) -> str:
        pairs = list(zip(shifts, factors, strict=True))[:_MOST_LISTED]
        return ", ".join(f"{name} by {factor - 1:+.1%}" for name, factor in pairs if factor)

    if not shifts:
        return "The estimates and intervals assume that they did so at random."
    if any(each.if_random is None for each in shifts.values() if each.if_friendless < 1):
        return (
            "Nothing shows how well connected they were, so the estimates and intervals assume "
            "that they left at random. Those with few friends often leave first, which makes the "
            f"counts too high: at worst, change {listed(e.if_friendless for e in shifts.values())}"
            ". If they had twice the usual friends, the counts are too low by about as much."
        )
    made, doubts = ([getattr(each, n) for each in shifts.values()] for n in ("made", "if_random"))
    friends = f"{'fewer' if made[0] < 1 else 'more'} friends than those who stayed"
    words = f"By what was released, they had {friends}, so the estimates were corrected: "
    if not any(each.is_clear for each in shifts.values()):
        words = f"They may have left at random, or have had {friends}. The estimates allow for it: "
    words += f"{listed(made)}."
    if all(each in (None, 1) for each in doubts):
        return words
    return (
        f"{words} Those who left before releasing anything are taken to be like the others. If "
        f"they left at random, the counts are too {'low' if made[0] < 1 else 'high'}: change "
        f"{listed(doubts)}. The intervals allow for half of that."
    )


def _download(board: Board, limit: int | None) -> Download:
    sizes = layout_of(board).downloads(board.positions[asked_in(board)])
    mean = round(int(sizes.sum()) / len(board.levels))
    return Download(largest=int(sizes.max(initial=0)), mean=mean, limit=limit)


def _lost_users(board: Board, transcript: Transcript) -> int:
    earlier = len(board.levels) - int(board.has_row.sum()) if board.has_plan else 0
    last = transcript.get(board.round)
    return earlier + (0 if last is None else len(asked_in(board)) - len(last.users))


def _spending(board: Board) -> list[Spending]:
    terms, spending = board.terms, []
    for level, users in enumerate(
        np.bincount(board.levels, minlength=len(terms.epsilon) + 1)[1:], 1
    ):
        hers = (board.levels[board.plan.order] if board.has_plan else board.levels) == level
        shares = {}
        if hers.any():
            shares = {DEGREES: float(board.degree_share), **_shares(board, hers, level)}
        shares = {purpose: round(share, 6) for purpose, share in shares.items() if share}
        epsilon = float(terms.budget(level))
        spending.append(Spending(level=level, users=int(users), epsilon=epsilon, shares=shares))
    return spending


def _shares(board: Board, hers: Bools, level: int) -> dict[str, float]:
    """How these users spent what the degrees round left, on average."""
    if (planner := analysis_of(board.terms).planner) is None:
        spent = release_of(board.terms).share_spent(board)
        return {board.round: float(spent)} if spent else {}
    weights = np.bincount(board.segment_of[hers], minlength=len(board.segments))
    budget = board.terms.budget(level)
    splits = [(s.row_epsilon / budget, s.count_epsilon / budget) for s in board.segments]
    rows, counts = np.average(np.array(splits, np.float64), axis=0, weights=weights)
    return planner.name_shares(board, float(rows), float(counts))
