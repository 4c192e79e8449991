"""The estimate of the triangles and its error bar, from released values only."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol.analysis import dominance
from fgrdp_protocol.analysis.attrition import Attrition
from fgrdp_protocol.analysis.degree_profile import Profile
from fgrdp_protocol.analysis.design import Findings, Reports, Transcript
from fgrdp_protocol.analysis.dropout import Turnout, with_room_for
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.results import Estimate
from fgrdp_protocol.stats.triangles.analysis import modelled_variance as modelled
from fgrdp_protocol.stats.triangles.analysis.core import Core, count_core
from fgrdp_protocol.stats.triangles.analysis.debiased_counts import Counts, read
from fgrdp_protocol.stats.triangles.analysis.hubs import HubPairs
from fgrdp_protocol.stats.triangles.analysis.roles import HUB_WEIGHT, WEIGHT
from fgrdp_protocol.stats.triangles.analysis.row_fullness import Fullness
from fgrdp_protocol.stats.triangles.release.plan import gain_limit_of
from fgrdp_protocol.stats.triangles.release.rows import layout

_NO_COUNTS = Reports(np.zeros(0, np.int64), np.zeros((0, 2), np.int64))
_NOTABLE_BIAS = 0.4
"""In standard errors."""
_MOST_LOST = 0.9
POWER = {"triangles": 1.5}
"""Of her degree, as which a user's triangles grow in real graphs."""


@dataclass(frozen=True)
class Measured:
    """What the rows and the counts say, before it is added up."""

    counts: Counts
    core: Core
    turnout: Turnout
    attrition: Attrition
    hub_pairs: HubPairs
    profile: Profile | None
    """None if the degrees were skipped, in which case everyone is in the core."""

    @classmethod
    def of(cls, board: Board, transcript: Transcript, matrix: Matrix | None) -> Self:
        assert matrix is not None
        counts, core = read(board, transcript.get("counts", _NO_COUNTS)), count_core(board, matrix)
        profile = Profile.along(board, transcript["degrees"]) if "degrees" in transcript else None
        turnout, attrition = Turnout.of(board, transcript), Attrition.of(board, transcript)
        if not profile and not turnout.is_whole:
            attrition = attrition.with_bits(board, matrix.corner(len(core.bits)))
        return cls(counts, core, turnout, attrition, HubPairs.of(board, matrix, core), profile)


def estimate_triangles(board: Board, transcript: Transcript, measured: Measured) -> Findings:
    counts, core, turnout, pairs = (
        measured.counts,
        measured.core,
        measured.turnout,
        measured.hub_pairs,
    )
    most, core_scale = {"triangles": math.comb(len(board.levels), 3)}, 1 / turnout.core_triangles
    if (profile := measured.profile) is None:
        alone = Findings({"triangles": _from_rows_alone(board, core, turnout)}, most=most)
        return measured.attrition.applied(alone, POWER, {"rows": 2})
    # With sides, a triangle is counted when its later two users are both across from its first.
    weight = WEIGHT if board.plan.leading else 4 if layout(board).is_sided else 1
    scale = weight / turnout.triangles
    counted = scale * float(counts.triangles.sum())
    value = counted + core_scale * (core.triangles + HUB_WEIGHT * pairs.triangles)

    fullness = Fullness.of(board, transcript["rows"], profile)
    chance = modelled.measured_codegrees(board, profile, counts, core, turnout)
    outside, on_core = modelled.matrix_noise(board, profile, fullness, counts, chance, turnout)
    on_core = core_scale**2 * pairs.codegree_variance if board.plan.leading else scale**2 * on_core
    variance = (
        scale**2 * (counts.noise_variance + outside + modelled.part_variance(counts))
        + core_scale**2 * (core.higher_variance + HUB_WEIGHT**2 * pairs.variance)
        # The core's bits are read twice. Cauchy–Schwarz bounds the covariance.
        + (math.sqrt(on_core) + core_scale * math.sqrt(core.linear_variance)) ** 2
    )
    if board.plan.leading:
        variance += modelled.role_variance(counts, pairs.ties) / turnout.triangles**2
    elif layout(board).is_sided:
        variance += modelled.side_variance(profile, counts, chance) / turnout.triangles**2
    found = Estimate.of(value, variance)
    if not turnout.is_whole:
        lost, busiest = modelled.dropout(profile, counts, max(value, 0), scale, turnout)
        answered = min(turnout.rows, turnout.counts)
        found = with_room_for(Estimate.of(value, variance + lost), busiest, 1.5, answered)
    share = fullness.lost(gain_limit_of(board), modelled.rows_read(board, profile, counts))
    heavy = Findings({}, dominance.warn_of("triangles", found, scale * counts.triangles), most)
    part = float(np.clip(counted / value, 0, 1)) if value > 0 else 1
    needs = {"degrees": 3, "rows": 2 - part * bool(board.plan.leading), "counts": part}
    whole = _with_room_for_full_rows(found, share, counted).with_(heavy)
    return measured.attrition.applied(whole, POWER, needs)


def _from_rows_alone(board: Board, core: Core, turnout: Turnout) -> Estimate:
    scale = 1 / turnout.core_triangles
    value, variance = (
        scale * core.triangles,
        scale**2 * (core.linear_variance + core.higher_variance),
    )
    if turnout.is_whole:
        return Estimate.of(value, variance)
    # A lost row takes along the triangles in which its sender is not last.
    upper = np.triu(core.bits)
    hers = scale * (((upper + 2 * upper.T) @ core.bits) * upper).sum(axis=1) / 2
    lost = (1 - turnout.rows) * float(np.var(hers[board.has_row]) * board.has_row.sum())
    return with_room_for(Estimate.of(value, variance + lost), float(hers.max()), 1.5, turnout.rows)


def _with_room_for_full_rows(found: Estimate, lost_share: Estimate, counted: float) -> Findings:
    """Warn and raise the upper end, if short rows have clearly lost enough to matter."""

    def lost(share: float) -> float:
        return max(counted, 0) * share / (1 - min(share, _MOST_LOST))

    if lost(lost_share.low) <= _NOTABLE_BIAS * found.stderr:
        return Findings({"triangles": found})
    warning = (
        "Some short rows were so full that the triangle count may be low, by about "
        f"{lost(lost_share.value):,.0f} or more. The interval allows for that much, and a larger "
        "max_download would mend it."
    )
    high = found.high + lost(lost_share.high)
    return Findings({"triangles": found.model_copy(update={"high": high})}, [warning])
