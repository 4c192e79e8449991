"""A query within each group, and the ties between the groups, in one set of rounds."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fgrdp_protocol.analysis import steps
from fgrdp_protocol.analysis.conclusion import about_useless, conclude
from fgrdp_protocol.analysis.design import Reports, Transcript
from fgrdp_protocol.analysis.downloads import download_limit
from fgrdp_protocol.analysis.screening import Screened
from fgrdp_protocol.errors import RunError
from fgrdp_protocol.limits import MAX_MATRIX_BYTES
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.results import Download, Estimate, GroupResult, Result, Spending
from fgrdp_protocol.release.rounds import asked_at, asked_in, round_after, rounds_of, rounds_until
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.stats.analyses import analysis_of
from fgrdp_protocol.stats.mixing import analysis as mixing


def first_news(board: Board, news: Announcement, spares_visits: bool) -> Announcement:
    """`news` has the roster and its groups."""
    assert news.groups is not None
    parts = (
        Announcement(news.round, news.features, skips_degrees=skips)
        for size in np.bincount(news.groups).tolist()
        for skips in [steps.skips_degrees(board.terms, size, news.features, spares_visits)]
    )
    return replace(news, parts=tuple(parts))


def after_round(
    board: Board,
    transcript: Transcript,
    matrix: Matrix | None,
    rng: np.random.Generator,
    max_download: int | None,
) -> Announcement | Result:
    """A part that cannot go on, as when nobody in it has answered, ends with no result."""
    if following := round_after(board):
        parts: list[Announcement | None] = [None] * len(board.parts)
        for number, part, screened, own in _screened(board, transcript, matrix):
            limit = _limit(board, part, max_download)
            parts[number] = steps.next_news(part, screened, own, rng, limit)
        news = Announcement(following, board.features, parts=tuple(parts))
        if len(asked_in(board := board.extended(news))):
            return news
    return _conclude(board, transcript, matrix, max_download)


def _limit(board: Board, part: Board, max_download: int | None) -> int | None:
    """An agent holds all parts' matrices in one piece, so each may have its share of the most."""
    limit = download_limit(part.terms, len(part.levels), part.features, max_download)
    return limit and min(limit, MAX_MATRIX_BYTES * len(part.levels) // len(board.levels))


def _screened(
    board: Board, transcript: Transcript, matrix: Matrix | None
) -> Iterator[tuple[int, Board, Screened, Matrix | None]]:
    first = rounds_of(board.terms)[1]
    for number, part in board.live_parts.items():
        sent, own = {}, matrix.part(number) if matrix and part.has_plan else None
        asking = [
            name for name in rounds_until(part.terms, part.round)[1:] if len(asked_at(part, name))
        ]
        for name in filter(transcript.__contains__, asking):
            hers = board.groups[transcript[name].users] == number
            values = transcript[name].values[hers, : -len(board.parts) if name == first else None]
            if hers.any():
                sent[name] = Reports(board.index_in_group[transcript[name].users[hers]], values)
        if len(sent) == len(asking):
            with suppress(RunError):
                screened = Screened.of(part, sent, own)
                yield number, part, screened, own


def _conclude(
    board: Board, transcript: Transcript, matrix: Matrix | None, max_download: int | None
) -> Result:
    results: dict[int, Result] = {}
    within: dict[int, Estimate] = {}
    for number, part, screened, own in _screened(board, transcript, matrix):
        results[number] = conclude(part, screened, own, _limit(board, part, max_download))
        if edges := results[number].estimates.get("edges"):
            within[number] = edges
        elif count_edges := analysis_of(part.terms).edges:
            within[number] = count_edges(part, screened.transcript, own)

    sent = transcript[rounds_of(board.terms)[1]]
    sent = Reports(sent.users, sent.values[:, -len(board.parts) :])
    is_possible = mixing.possible(board, sent)
    found = mixing.findings(
        board, Reports(sent.users[is_possible], sent.values[is_possible]), within
    )
    groups = [
        GroupResult(
            group=str(number),
            users=len(members),
            estimates=results[number].estimates if number in results else {},
            warnings=results[number].warnings
            if number in results
            else ["Too few of them answered."],
        )
        for number, members in reversed(list(enumerate(board.members)))
    ]
    warnings = found.warnings + about_useless(found, len(board.levels))
    if lost := len(board.levels) - int(is_possible.sum()):
        warnings.append(
            f"{lost:,} of {counted(len(board.levels), 'user')} dropped out before sending their "
            "ties to other groups, or sent impossible ones. Those counts assume that they were "
            "like the rest of their group. They are too high if they had fewer friends, and too "
            "low if more."
        )
    if warned := sum(bool(each.warnings) for each in groups):
        warnings.append(f"There are warnings for {warned} of {counted(len(groups), 'group')}.")
    return Result(
        protocol=board.terms.protocol,
        epsilon=[float(budget) for budget in board.terms.epsilon],
        strict_when=board.terms.strict_when,
        users=len(board.levels),
        estimates=found.estimates,
        mixing=found.mixing,
        groups=groups,
        warnings=warnings,
        spending=_spending(board, list(results.values())),
        download=_download(board, list(results.values())),
    )


def _spending(board: Board, results: list[Result]) -> list[Spending]:
    """On a tie within her group. A tie between two has its whole budget in the mixing."""
    spending = []
    for index, budget in enumerate(board.terms.epsilon):
        users, shares = int(np.sum(board.levels == index + 1)), dict[str, float]()
        for own in (result.spending[index] for result in results):
            for purpose, share in own.shares.items():
                shares[purpose] = round(shares.get(purpose, 0) + share * own.users / users, 6)
        spending.append(
            Spending(level=index + 1, users=users, epsilon=float(budget), shares=shares)
        )
    return spending


def _download(board: Board, results: list[Result]) -> Download | None:
    if not (found := [(result.users, result.download) for result in results if result.download]):
        return None
    return Download(
        largest=max(each.largest for _, each in found),
        mean=round(sum(users * each.mean for users, each in found) / len(board.levels)),
        limit=max(each.limit or 0 for _, each in found) or None,
    )
