"""The analyst's choice of the order, and of how each band spends what the degrees round left.

- **Split.** Each tie goes into a row and a count, and the budget is split between the two. Early
  users count many pairs and their rows are hardly read, so they favour the count.
- **Sides.** Each user gets a random side. A tie within a side goes into a row and a tie across
  into a count, either with the whole budget. Only a quarter of the triangles are then counted, but
  at small budgets the quieter bits and counts are worth far more.
- **The core.** In either case the last users spend everything on their rows, and the analyst counts
  the triangles among them from the matrix.

Each of these is tried with the rows that `widths` fits into the limit on downloads. The choice
minimises a model of the variance, made from noisy degrees only. A poor model costs accuracy, never
privacy or bias.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fgrdp_protocol.analysis.degree_profile import Profile
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.limits import MAX_MATRIX_BYTES
from fgrdp_protocol.public.board import Band, Board
from fgrdp_protocol.public.matrix import full_size
from fgrdp_protocol.public.order import arrange, new_seed
from fgrdp_protocol.stats.triangles.analysis.expected_variance import Model, height
from fgrdp_protocol.stats.triangles.analysis.widths import MAX_CORE, Fit, fits
from fgrdp_protocol.stats.triangles.release.plan import PARTS, ScaledPlan, strict_first
from fgrdp_protocol.stats.triangles.release.rows import rows_of

_Parts = tuple[Fraction, Fraction]
"""For rows and for counts, as parts of what the degrees round left."""

_SPLITS = [(Fraction(n, 40), Fraction(40 - n, 40)) for n in range(12, 38)]
_ROW_PARTS = np.array([float(rows) for rows, _ in _SPLITS])
_USUAL_ROW_PART = 0.6
_WHOLE = (Fraction(1), Fraction(1))
_CORE = (Fraction(1), Fraction(0))
_CORE_SIZES = (32, 64, 128, 192, 256, 320, 400, 512, 640, 800, MAX_CORE)
_EVEN_BANDS = 10
_HUB_BANDS = 128
"""For all levels together."""
_LOW_GAIN_LIMIT = 1.35
"""Below this, wider rows cannot gain what reading only some of them costs."""


@dataclass(frozen=True)
class _Choice:
    variance: float
    parts: list[_Parts]
    fit: Fit
    sided: bool = False


def make_plan(
    board: Board,
    noisy_degrees: Reports | None,
    rng: np.random.Generator,
    max_download: int | None,
) -> ScaledPlan:
    assert noisy_degrees is not None
    return best_plan(board, noisy_degrees, rng, max_download)[0]


def best_plan(
    board: Board, noisy_degrees: Reports, rng: np.random.Generator, max_download: int | None
) -> tuple[ScaledPlan, float]:
    """With the variance that the model expects of it."""
    terms, seed = board.terms, new_seed(rng)
    shuffle = rng.permutation(len(noisy_degrees.users))
    users, noisy = noisy_degrees.users[shuffle], noisy_degrees.values[shuffle, 0]
    levels = board.levels[users]
    ranking = np.lexsort((noisy, levels if strict_first(terms) else -levels))
    ranked, levels = users[ranking], levels[ranking]

    level_stops = np.append(np.flatnonzero(np.diff(levels)) + 1, len(levels))
    cuts, tiers = _cuts(level_stops), np.zeros_like(board.levels)
    tiers[ranked] = _tiers(cuts, level_stops)
    order = arrange(board.levels, tiers, seed, strict_first(terms))

    left, profile = 1 - terms.degree_share, Profile.fit(board, ranked, noisy[ranking])
    budgets = np.array([float(left * terms.budget(level)) for level in levels[cuts[:-1]]])
    model = Model.of(profile, cuts, budgets)
    # Busy users hold most of a band's triangles, so this is the degree of a typical tie's end.
    ends, squares = (np.add.reduceat(profile.powers[power], cuts[:-1]) for power in (1, 2))
    row_part = terms.alpha and terms.alpha / left

    if max_download is not None and max_download >= full_size(len(order)):
        max_download = None
    limit, margin = max_download, 0.002
    while True:
        choice = min(
            (
                _best_fit(model, fits(cuts, squares / ends, sided, limit), sided, row_part)
                for sided in ((False, True) if row_part is None else (False,))
            ),
            key=lambda each: each.variance,
        )
        plan = _written(board, choice, order, cuts, seed)
        if max_download is None or limit is None or limit < 1:
            return plan, choice.variance
        rows = rows_of(plan, board.features)
        largest = int(rows.downloads(np.flatnonzero(rows.counts)).max(initial=0))
        if (excess := max(largest / max_download, rows.size / MAX_MATRIX_BYTES)) <= 1:
            return plan, choice.variance
        limit, margin = int(min(limit, MAX_MATRIX_BYTES) / (excess + margin)), 2 * margin


def _cuts(level_stops: Ints) -> Ints:
    """Tenths of the users, the sizes that a core may have, and finer bands for levels' hubs."""
    users = int(level_stops[-1])
    even = np.arange(_EVEN_BANDS + 1) * users // _EVEN_BANDS
    cores = np.maximum(users - np.array(_CORE_SIZES), 0)
    hubs = _from_each_end(level_stops, 4, 1.8, _HUB_BANDS // len(level_stops))
    return np.unique(np.concatenate([even, cores, level_stops, hubs[hubs < cores[-1]]]))


def _tiers(cuts: Ints, level_stops: Ints) -> Ints:
    """By rank. Tiers are finer than bands, to put hubs nearly in the order of their degrees."""
    opens = np.zeros(cuts[-1], np.int64)
    opens[np.append(cuts[:-1], _from_each_end(level_stops, 1, 1.25, 100))] = 1
    tiers, starts = np.cumsum(opens), np.append(0, level_stops[:-1])
    tiers -= np.repeat(tiers[starts] - 1, level_stops - starts)
    return tiers


def _from_each_end(level_stops: Ints, nearest: int, ratio: float, most: int) -> Ints:
    """Cuts that thin out, going back from each level's end through the top tenth of its users."""
    cuts = []
    for stop, size in zip(level_stops, np.diff(level_stops, prepend=0), strict=True):
        if (furthest := size / _EVEN_BANDS / ratio) > nearest:
            steps = min(int(np.log(furthest / nearest) / np.log(ratio)) + 2, most)
            cuts += (stop - np.geomspace(nearest, furthest, steps).astype(np.int64)).tolist()
    return np.array(cuts, np.int64)


def _written(board: Board, choice: _Choice, order: Ints, cuts: Ints, seed: int) -> ScaledPlan:
    left, fit = 1 - board.terms.degree_share, choice.fit
    bands = tuple(
        Band(size=size, row_share=left * rows, count_share=left * counts)
        for size, (rows, counts) in zip(np.diff(cuts).tolist(), choice.parts, strict=True)
    )
    return ScaledPlan(
        order=order,
        bands=bands,
        seed=seed,
        sides="drawn" if choice.sided else None,
        widths=tuple(fit.widths.tolist()) if fit.is_short.any() else (),
        reads=tuple(fit.reads.tolist()) if fit.reads.min() < PARTS else (),
    )


def _best_fit(full: Model, ways: Iterable[Fit], sided: bool, row_part: Fraction | None) -> _Choice:
    choices = []
    for fit in ways:
        model = full.with_rows(fit, sided, 1 if sided else float(row_part or _USUAL_ROW_PART))
        if row_part is not None:
            choices.append(_given_split(model, fit, row_part))
        else:
            choices.append((_best_sides if sided else _best_split)(model, fit))
        if model.gain_limits[0] < _LOW_GAIN_LIMIT:
            break
    return min(choices, key=lambda each: each.variance)


def _given_split(model: Model, fit: Fit, row_part: Fraction) -> _Choice:
    rows, counts = model.budgets * float(row_part), model.budgets * float(1 - row_part)
    variance = float(model.band_variances(height(rows), counts, sided=False).sum())
    return _Choice(variance, [(row_part, 1 - row_part)] * len(rows), fit)


def _best_sides(model: Model, fit: Fit) -> _Choice:
    bands = len(model.budgets)
    counting = model.band_variances(height(model.budgets), model.budgets, sided=True)
    before = np.append(0, np.cumsum(counting))
    costs = {
        band: before[band] + model.core_variance(band, sided=True)
        for band in np.flatnonzero(fit.may_start_core).tolist()
    }
    costs[bands] = before[bands]
    core = min(costs, key=costs.__getitem__)
    return _Choice(costs[core], [_WHOLE] * core + [_CORE] * (bands - core), fit, sided=core > 0)


def _best_split(model: Model, fit: Fit) -> _Choice:
    """Choose every band's split by dynamic programming, from the last band to the first.

    A band's count noise follows the noisiest row from there on, so that row's height is the state.
    """
    heights = height(model.budgets[:, None] * _ROW_PARTS)
    load, bands = model.overlaps.sum(axis=0), len(model.budgets)

    # Each candidate: the variance from this band on, its noisiest row, and the parts chosen.
    costs, noisiest = np.zeros(1), np.full(1, 0.5)
    chosen: list[list[_Parts]] = [[]]
    for band in reversed(range(bands)):
        new_noisiest = np.maximum(noisiest[:, None], heights[band])
        new_costs = costs[:, None] + load[band] * model.bit_variances(heights[band], band)
        epsilons = model.budgets[band] * (1 - _ROW_PARTS)
        new_costs += model.count_variances(new_noisiest, epsilons, False, band)
        kept = _undominated(new_costs.ravel(), new_noisiest.ravel())
        costs, noisiest = new_costs.ravel()[kept], new_noisiest.ravel()[kept]
        chosen = [[_SPLITS[i % len(_SPLITS)], *chosen[i // len(_SPLITS)]] for i in kept.tolist()]
        if fit.may_start_core[band]:
            costs = np.append(costs, model.core_variance(band, sided=False))
            noisiest = np.append(noisiest, height(model.budgets[band:]).max())
            chosen.append([_CORE] * (bands - band))
    return _Choice(float(costs.min()), chosen[int(np.argmin(costs))], fit)


def _undominated(costs: Floats, noisiest: Floats) -> Ints:
    """The candidates that cost less than every candidate with quieter rows."""
    ranking = np.lexsort((costs, noisiest))
    best_before = np.minimum.accumulate(np.append(np.inf, costs[ranking]))[:-1]
    return ranking[costs[ranking] < best_before]
