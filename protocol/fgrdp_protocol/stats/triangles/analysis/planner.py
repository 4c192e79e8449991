"""The analyst's choice of a design, and of how each band spends what the degrees round left.

- **Roles.** A third of the users count and the rest publish rows, each with her whole budget. Only
  4/9 of the triangles are then counted, but at small budgets the quieter bits and counts are worth
  far more. The users with the most friends are hubs, who never count.
- **Sides.** Each user gets a random side. A tie within a side goes into a row and a tie across
  into a count, either with the whole budget. That sees only a quarter of the triangles, but a user
  fetches only half of the rows, so it is kept for tight limits and for agents without roles.
- **Split.** Each tie goes into a row and a count, and the budget is split between the two. Early
  users count many pairs and their rows are hardly read, so they favour the count. The last users
  are the core: they spend everything on their rows, and the analyst counts among them itself.

Each of these is tried with the rows that `widths` fits into the limit on downloads. The choice
minimises a model of the variance, made from noisy degrees only. A poor model costs accuracy, never
privacy or bias.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial

import numpy as np

from fgrdp_protocol.analysis.degree_profile import Profile
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.arrays import Bools, Floats, Ints
from fgrdp_protocol.limits import MAX_MATRIX_BYTES
from fgrdp_protocol.public.board import Band, Board
from fgrdp_protocol.public.features import ROLES
from fgrdp_protocol.public.matrix import full_size
from fgrdp_protocol.public.order import arrange, new_seed
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.stats.triangles.analysis import hubs, roles
from fgrdp_protocol.stats.triangles.analysis.expected_variance import Model, height
from fgrdp_protocol.stats.triangles.analysis.lineup import Lineup
from fgrdp_protocol.stats.triangles.analysis.widths import Fit, fits
from fgrdp_protocol.stats.triangles.release.plan import PARTS, ScaledPlan, strict_first
from fgrdp_protocol.stats.triangles.release.rows import rows_of

_Parts = tuple[Fraction, Fraction]
"""For rows and for counts, as parts of what the degrees round left."""

_Later = Callable[[], Lineup]

_LEAST_TO_SPLIT, _SMALL = 1.25, 200
"""Roles beat a split at any lower budget, unless n·V is so small that all can be in the core."""
_SPLIT_MARGINS = (1, 2, 3.5), (1.5, 3, 1)
"""Strictest budgets, and by what factor a split must win there. The model overrates the draw of
roles unless the graph is dense, and up to a budget of 2 they never lose by much."""
_SPLITS = [(Fraction(n, 40), Fraction(40 - n, 40)) for n in range(12, 38)]
_ROW_PARTS = np.array([float(rows) for rows, _ in _SPLITS])
_USUAL_ROW_PART = 0.6
_BOTH = (Fraction(1), Fraction(1))
_PUBLISHES, _COUNTS = (Fraction(1), Fraction(0)), (Fraction(0), Fraction(1))
_LOW_GAIN_LIMIT = 1.35
"""Below this, wider rows cannot gain what reading only some of them costs."""


@dataclass(frozen=True)
class _Choice:
    variance: float
    parts: list[_Parts]
    fit: Fit
    lineup: Lineup
    sided: bool
    is_crowded: bool


def make_plan(
    board: Board, noisy_degrees: Reports | None, rng: np.random.Generator, max_download: int | None
) -> ScaledPlan:
    if noisy_degrees is None:
        seed, everyone = new_seed(rng), np.ones_like(board.levels)
        order = arrange(board.levels, everyone, seed, strict_first(board.terms))
        band = Band(size=len(order), row_share=Fraction(1), count_share=Fraction(0))
        return ScaledPlan(order=order, bands=(band,), seed=seed)
    return best_plan(board, noisy_degrees, rng, max_download)[0]


def gives_roles(terms: Terms, users: int) -> bool:
    """With full rows, whatever the users' levels and degrees."""
    loosest = float(terms.epsilon[0 if strict_first(terms) else -1])
    return terms.alpha is None and not _may_split(loosest, users)


def _may_split(budget: float, users: int) -> bool:
    return budget > _LEAST_TO_SPLIT or _is_small(budget, users)


def _is_small(budget: float, users: int) -> bool:
    return bool(users * (height(np.array(budget)) ** 2 - 0.25) <= _SMALL)


def best_plan(
    board: Board, noisy_degrees: Reports, rng: np.random.Generator, max_download: int | None
) -> tuple[ScaledPlan, float]:
    """With the variance that the model expects of it."""
    seed = new_seed(rng)
    if max_download is not None and max_download >= full_size(len(noisy_degrees.users)):
        max_download = None
    lineups = _lineups(board, noisy_degrees, rng, max_download)
    limit, margin = max_download, 0.002
    while True:
        choice = min(_choices(board, lineups, limit), key=lambda each: each.variance)
        plan = _written(board, choice, seed)
        if max_download is None or limit is None or limit < 1:
            return plan, choice.variance
        rows = rows_of(plan, board.features)
        largest = int(rows.downloads(np.flatnonzero(rows.counts)).max(initial=0))
        if (excess := max(largest / max_download, rows.size / MAX_MATRIX_BYTES)) <= 1:
            return plan, choice.variance
        limit, margin = int(min(limit, MAX_MATRIX_BYTES) / (excess + margin)), 2 * margin


def _lineups(
    board: Board, noisy_degrees: Reports, rng: np.random.Generator, limit: int | None
) -> tuple[list[_Later], list[_Later]]:
    """Those with roles, and those without. Each is worked out only if it is wanted."""
    terms, shuffle = board.terms, rng.permutation(len(noisy_degrees.users))
    users, noisy = noisy_degrees.users[shuffle], noisy_degrees.values[shuffle, 0]
    levels = board.levels[users]
    ranking = np.lexsort((noisy, levels if strict_first(terms) else -levels))
    ranked, noisy = users[ranking], noisy[ranking]
    profile, nobody = Profile.fit(board, ranked, noisy), np.zeros(len(users), np.bool_)

    def later(is_counter: Bools, last: Ints) -> _Later:
        return cache(partial(Lineup.of, board, ranked, profile, is_counter, last))

    none = np.zeros(0, np.int64)
    if ROLES not in board.features or terms.alpha is not None:
        return [], [later(nobody, none)]
    largest = hubs.choose(board, ranked, noisy, profile, limit)
    # With one level the hubs are last anyway. Under `either`, a strict one who is last holds all
    # rows to the strict budget.
    ends = [largest, none] if len(largest) and levels.min() < levels.max() else [largest]
    is_counter, with_roles = rng.random(len(users)) < roles.P, []
    for last in ends if strict_first(terms) else [largest]:
        drawn = is_counter.copy()
        drawn[last] = False
        if 0 < drawn.sum() < len(users) - len(last):
            with_roles.append(later(drawn, last))
    return with_roles, [later(nobody, last) for last in [*ends[:-1], none]]


def _choices(
    board: Board, lineups: tuple[list[_Later], list[_Later]], limit: int | None
) -> list[_Choice]:
    """The model is too rough to be trusted with a design where that is known to lose."""
    (with_roles, without), alpha = lineups, board.terms.alpha
    if alpha is not None:
        return [_best_fit(without[0](), limit, row_part=alpha / (1 - board.degree_share))]
    choices = [_best_fit(each(), limit) for each in with_roles]
    if all(each.is_crowded for each in choices):
        choices += [_best_fit(each(), limit, sided=True) for each in without]
    budgets = np.array([float(each) for each in board.terms.epsilon])[board.levels - 1]
    usual = budgets.min() if strict_first(board.terms) else budgets.mean()
    is_small = _is_small(usual, len(budgets))
    if _may_split(usual, len(budgets)) or not with_roles:
        splits = [_best_fit(each(), limit) for each in without]
        margin = 1 if is_small or not with_roles else np.interp(budgets.min(), *_SPLIT_MARGINS)
        least = min((each.variance for each in choices), default=np.inf)
        choices += [each for each in splits if margin * each.variance < least]
    return choices


def _written(board: Board, choice: _Choice, seed: int) -> ScaledPlan:
    left, fit, lineup = 1 - board.degree_share, choice.fit, choice.lineup
    bands = tuple(
        Band(size=size, row_share=left * rows, count_share=left * counts)
        for size, (rows, counts) in zip(np.diff(lineup.cuts).tolist(), choice.parts, strict=True)
    )
    return ScaledPlan(
        order=lineup.order(board, seed),
        bands=bands,
        seed=seed,
        leading=lineup.counters,
        trailing=lineup.hubs,
        sides="drawn" if choice.sided else None,
        widths=tuple(fit.widths.tolist()) if fit.is_short.any() else (),
        reads=tuple(fit.reads.tolist()) if fit.reads.min() < PARTS else (),
    )


def _best_fit(
    lineup: Lineup, limit: int | None, sided: bool = False, row_part: Fraction | None = None
) -> _Choice:
    # Busy users hold most of a band's triangles, so this is the degree of a typical tie's end.
    ends, squares = (np.add.reduceat(lineup.profile.powers[n], lineup.cuts[:-1]) for n in (1, 2))
    full, choices = Model.of(lineup.profile, lineup.cuts, lineup.budgets), list[_Choice]()
    for_rows = 1 if lineup.counters or sided else float(row_part or _USUAL_ROW_PART)
    for fit in fits(lineup.cuts, squares / ends, limit, sided, lineup.counters, lineup.hubs):
        model = full.with_rows(fit, for_rows, sided)
        if lineup.counters or sided:
            variance, parts = _best_sides(model, fit) if sided else _roles(model, lineup)
        else:
            variance, parts = _given_split(model, row_part) if row_part else _best_split(model, fit)
        is_crowded = bool(choices) or model.gain_limits[0] >= _LOW_GAIN_LIMIT
        choices.append(_Choice(variance, parts, fit, lineup, _BOTH in parts, is_crowded))
        if model.gain_limits[0] < _LOW_GAIN_LIMIT:
            break
    return min(choices, key=lambda each: each.variance)


def _best_sides(model: Model, fit: Fit) -> tuple[float, list[_Parts]]:
    bands = len(model.budgets)
    counting = model.band_variances(height(model.budgets), model.budgets)
    before = np.append(0, np.cumsum(counting))
    costs = {
        band: before[band] + model.core_variance(band)
        for band in np.flatnonzero(fit.may_start_core).tolist()
    }
    costs[bands] = before[bands]
    core = min(costs, key=costs.__getitem__)
    return costs[core], [_BOTH] * core + [_PUBLISHES] * (bands - core)


def _roles(model: Model, lineup: Lineup) -> tuple[float, list[_Parts]]:
    heights = np.where(model.counts, 0.5, height(model.budgets))
    variance = float(model.band_variances(heights, model.budgets).sum()) + model.from_draw
    bit = float(model.sizes @ (heights**2 - 0.25)) / (len(lineup.users) - lineup.counters)
    variance += float(hubs.noise_of(np.array(lineup.hubs), len(lineup.users), bit))
    return variance, [_COUNTS if counts else _PUBLISHES for counts in model.counts]


def _given_split(model: Model, row_part: Fraction) -> tuple[float, list[_Parts]]:
    rows, counts = model.budgets * float(row_part), model.budgets * float(1 - row_part)
    variance = float(model.band_variances(height(rows), counts).sum())
    return variance, [(row_part, 1 - row_part)] * len(rows)


def _best_split(model: Model, fit: Fit) -> tuple[float, list[_Parts]]:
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
        new_costs += model.count_variances(new_noisiest, epsilons, band)
        kept = _undominated(new_costs.ravel(), new_noisiest.ravel())
        costs, noisiest = new_costs.ravel()[kept], new_noisiest.ravel()[kept]
        chosen = [[_SPLITS[i % len(_SPLITS)], *chosen[i // len(_SPLITS)]] for i in kept.tolist()]
        if fit.may_start_core[band]:
            costs = np.append(costs, model.core_variance(band))
            noisiest = np.append(noisiest, height(model.budgets[band:]).max())
            chosen.append([_PUBLISHES] * (bands - band))
    return float(costs.min()), chosen[int(np.argmin(costs))]


def _undominated(costs: Floats, noisiest: Floats) -> Ints:
    """The candidates that cost less than every candidate with quieter rows."""
    ranking = np.lexsort((costs, noisiest))
    best_before = np.minimum.accumulate(np.append(np.inf, costs[ranking]))[:-1]
    return ranking[costs[ranking] < best_before]
