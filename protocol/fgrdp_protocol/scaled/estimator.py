"""The estimates of `scaled` and their error bars, from released values only."""

import math

import numpy as np

from fgrdp_protocol import degrees
from fgrdp_protocol.analysis import dominance
from fgrdp_protocol.analysis.dropout import Turnout, with_room_for
from fgrdp_protocol.distribution import estimate_distribution
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.results import Estimate, Findings, Reports, Transcript, clustering
from fgrdp_protocol.scaled import modelled_variance as modelled
from fgrdp_protocol.scaled.core import Core, count_core
from fgrdp_protocol.scaled.debiased_counts import Counts, read
from fgrdp_protocol.scaled.degree_profile import Profile
from fgrdp_protocol.scaled.plan import cap_of
from fgrdp_protocol.scaled.report_checks import is_borne_out
from fgrdp_protocol.scaled.row_fullness import Fullness
from fgrdp_protocol.scaled.rows import layout

_NO_COUNTS = Reports(np.zeros(0, np.int64), np.zeros((0, 2), np.int64))
_NOTABLE_BIAS = 0.4
"""In standard errors."""
_MOST_LOST = 0.9


def estimate(board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings:
    terms, noisy_degrees = board.terms, transcript["degrees"]
    found = Findings()
    edges, halves = degrees.sum_edges(board, noisy_degrees)
    if matrix is not None:
        counts = read(board, transcript.get("counts", _NO_COUNTS))
        core, turnout = count_core(board, matrix), Turnout.of(board, transcript)
        found = _triangles(board, transcript, counts, core, turnout)
        if turnout.counts == 1:
            edges = _sharpen_edges(board, edges, counts, core)

    def others_agree(index: int) -> bool:
        user, [degree] = noisy_degrees.users[index], noisy_degrees.values[index]
        return matrix is not None and is_borne_out(board, matrix, int(user), max(float(degree), 0))

    sums = {"edges": degrees.Sum(edges, halves)} if terms.star_sizes else {}
    sums |= {f"{k}-stars": degrees.sum_stars(board, noisy_degrees, k) for k in terms.star_sizes}
    for name, (whole, each) in sums.items():
        found.estimates[name] = whole
        found.warnings.extend(dominance.warn_of(name, whole, each, others_agree))
    if terms.stat == "all":
        two_stars = sums.get("2-stars") or degrees.sum_stars(board, noisy_degrees, 2)
        found = found.with_(clustering(found.estimates["triangles"], two_stars.estimate))
    if terms.max_degree is not None:
        found.warnings.append("`scaled` needs no degree bound, so max_degree was ignored.")
    return found.with_(Findings(degree_distribution=estimate_distribution(board, noisy_degrees)))


def _sharpen_edges(board: Board, from_degrees: Estimate, counts: Counts, core: Core) -> Estimate:
    """Every edge has one owner, so Σ f counts them too. Weight the two by their precision."""
    owned, variance = float(counts.forward.sum()), float(counts.forward_variance.sum())
    if layout(board).is_sided:
        # Each edge is counted with probability ½, and any two of those events are independent.
        owned, variance = 2 * owned, 4 * variance + max(from_degrees.value - core.edges, 0)
    variance += core.edge_variance
    if variance == 0 or from_degrees.stderr == 0:
        return from_degrees
    weight = from_degrees.stderr**2 / (from_degrees.stderr**2 + variance)
    value = weight * (owned + core.edges) + (1 - weight) * from_degrees.value
    return Estimate.of(value, weight * variance)


def _triangles(
    board: Board, transcript: Transcript, counts: Counts, core: Core, turnout: Turnout
) -> Findings:
    # With sides, a triangle is counted when its later two users are both across from its first.
    sided = layout(board).is_sided
    scale = (4 if sided else 1) / turnout.triangles
    core_scale = 1 / turnout.core_triangles
    value = scale * float(counts.triangles.sum()) + core_scale * core.triangles

    profile = Profile.along(board, transcript["degrees"])
    fullness = Fullness.of(board, transcript["rows"], profile)
    chance = modelled.measured_chance(board, profile, counts, core, turnout)
    outside, on_core = modelled.matrix_noise(board, profile, fullness, counts, chance, turnout)
    variance = (
        scale**2 * (counts.noise_variance + outside + modelled.part_variance(counts))
        + core_scale**2 * core.higher_variance
        # The core's bits are read twice. Cauchy–Schwarz bounds the covariance.
        + (scale * math.sqrt(on_core) + core_scale * math.sqrt(core.linear_variance)) ** 2
    )
    if sided:
        variance += modelled.side_variance(profile, counts, chance) / turnout.triangles**2
    found = Estimate.of(value, variance)
    if turnout.counts < 1:
        lost, busiest = modelled.dropout(profile, counts, max(value, 0), scale, turnout)
        found = with_room_for(Estimate.of(value, variance + lost), busiest, 1.5, turnout.counts)
    share = fullness.lost(cap_of(board), modelled.rows_read(board, profile, counts))
    heavy = Findings(warnings=dominance.warn_of("triangles", found, scale * counts.triangles))
    return _with_room_for_full_rows(found, share, scale * float(counts.triangles.sum())).with_(
        heavy
    )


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
