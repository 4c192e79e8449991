"""The estimate of the 4-cycles and its error bar, from released values only."""

import math
from fractions import Fraction

import numpy as np

from fgrdp_protocol.analysis import degrees, dominance
from fgrdp_protocol.analysis.attrition import Attrition
from fgrdp_protocol.analysis.design import Analysis, Findings, Planner, Transcript
from fgrdp_protocol.analysis.dropout import with_room_for
from fgrdp_protocol.analysis.ratio import anything
from fgrdp_protocol.arrays import Bools
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.results import Estimate
from fgrdp_protocol.stats.cycles import MOST_USERS
from fgrdp_protocol.stats.cycles.analysis.planning import P, Q, all_publish, make_plan, make_range
from fgrdp_protocol.stats.cycles.analysis.rings import Rings
from fgrdp_protocol.stats.cycles.release import Publishers, layout, range_of
from fgrdp_protocol.stats.triangles.analysis.debiased_counts import Counts, debiased

NAME = "4-cycles"
_WEIGHT = 1 / (4 * P * Q**3)
_POWER = 2
"""Of her degree, as which a user's cycles grow."""


def _estimate(board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings:
    assert matrix is not None
    publishers, users = Publishers.of(board, matrix), len(board.levels)
    rings, attrition = Rings.of(publishers), Attrition.of(board, transcript)
    if attrition.lost["rows"] and users <= 4000:
        attrition = attrition.with_bits(board, matrix.corner(users - board.plan.leading))
    found = Findings(most={NAME: 3 * math.comb(users, 4)})
    if len(rings.through) < min(users, 4):
        found.estimates[NAME] = anything(0, 0, found.most[NAME])
        found.warnings.append("Too few users sent a row for any 4-cycle to be seen.")
        return found
    if not board.plan.leading:
        found.estimates[NAME] = _from_rows(rings, users)
        return attrition.applied(found, {NAME: _POWER}, {"rows": 4})
    counts, rows, answered = (
        _counts(board, transcript),
        1 - attrition.lost["rows"],
        1 - attrition.lost["counts"],
    )
    found.estimates[NAME] = whole = _from_counts(rings, counts, users, rows, answered)
    found.warnings.extend(
        dominance.warn_of(NAME, whole, _WEIGHT * counts.triangles / (answered * rows**3))
    )
    return attrition.applied(found, {NAME: _POWER}, {"rows": 3, "counts": 1})


def _from_rows(rings: Rings, users: int) -> Estimate:
    present = len(rings.through)
    scale = math.comb(users, 4) / max(math.comb(present, 4), 1)
    lost = (1 - present / users) * float(np.var(rings.through)) * present
    found = Estimate.of(scale * rings.cycles, scale**2 * (rings.variance + lost))
    return with_room_for(found, scale * float(rings.through.max()), _POWER, present / users)


def _counts(board: Board, transcript: Transcript) -> Counts:
    """Their `triangles` are here the cycles that each counter sees."""
    bounds, sent = range_of(board), transcript["counts"]
    ones = np.ones(len(sent.users))
    return debiased(
        board, sent, ones, ones * bounds.scale / 2, ones * bounds.scale * (bounds.height + 0.25)
    )


def _from_counts(
    rings: Rings, counts: Counts, users: int, rows: float, answered: float
) -> Estimate:
    """The flips and the draw of roles are modelled, from the paths among the publishers."""
    seen, ratio = float(counts.triangles.sum()), P * answered / (Q * rows)
    scale, bit = _WEIGHT / (answered * rows**3), rings.bit_variance
    # Σ K² over the pairs of publishers, where K counters have both as friends.
    covering = max(float(counts.pairs.sum()), 0) + ratio * max(seen, 0)
    flips = (2 * ratio) ** 2 * rings.path_variance + bit**2 * len(rings.through) * covering
    # One user's role does not move the mean. Two users' roles do, by the cycles that they share.
    shared = (
        rings.closing * (1 + rings.closing / 2) ** 2 * rings.path_variance / (bit * (Q * rows) ** 6)
    )
    draw = (2 * _WEIGHT * P * Q**2 * (Q - P)) ** 2 * shared + (_WEIGHT - 1) * scale * max(seen, 0)
    # Σ t² over all users, for the t cycles through each.
    squares = max(float(counts.triangles @ counts.triangles) - counts.noise_variance, 0)
    squares = squares / (P * answered * (Q * rows) ** 6) - (4 * scale * seen) ** 2 / users
    lost = (P * (1 / answered - 1) + Q * (1 / rows - 1)) * max(squares, 0)
    found = Estimate.of(scale * seen, scale**2 * (counts.noise_variance + flips) + draw + lost)
    return with_room_for(found, scale * float(counts.triangles.max()), 1, min(rows, answered))


def _edges(board: Board, transcript: Transcript, matrix: Matrix | None) -> Estimate:
    """From the counters' f if there are any, and else from the rows."""
    assert matrix is not None
    users, lost = len(board.levels), Attrition.of(board, transcript).lost
    if board.plan.leading:
        counts = _counts(board, transcript)
        scale = 1 / (2 * P * Q * (1 - lost["rows"]) * (1 - lost["counts"]))
        # Σ f² is P·Q² of Σ d², and a user's role moves the mean by Q − P for each of her ties.
        drawn = (1 + (Q - P) ** 2 / Q + lost["counts"]) * float(counts.forward_variance.sum())
        drawn += ((Q - P) ** 2 / Q + sum(lost.values())) * max(2 * float(counts.pairs.sum()), 0)
        return Estimate.of(scale * float(counts.forward.sum()), scale**2 * drawn)
    publishers = Publishers.of(board, matrix)
    present = len(publishers.heights)
    ends = np.array([publishers.estimates(np.array([at])).sum() for at in range(present)])
    noise = float((publishers.heights**2 - 0.25) @ np.arange(present)[::-1])
    scale = math.comb(users, 2) / max(math.comb(present, 2), 1)
    return Estimate.of(
        scale * ends.sum() / 2, scale**2 * (noise + lost["rows"] * present * ends.var())
    )


def _possible_rows(board: Board, transcript: Transcript, _: Matrix | None) -> Bools:
    return degrees.suit_rows(board, transcript, layout(board).lengths)


ANALYSIS = Analysis(
    _estimate,
    # The degrees round is always skipped. A query with groups sends the ties between them in it.
    degree_share=lambda *_: Fraction(1, 100),
    checks={"rows": _possible_rows},
    planner=Planner(
        make_plan,
        lambda _, rows, counts: {"rows_or_counts": rows + counts},
        skips_degrees=lambda *_: True,
        all_publish=all_publish,
        gives_roles=lambda *_: True,
        decoding=make_range,
    ),
    edges=_edges,
    most_users=MOST_USERS,
)
