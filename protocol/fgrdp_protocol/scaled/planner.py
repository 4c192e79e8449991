"""The analyst's choice of the order, and of how each band spends what the degrees round left.

- **Split.** Each tie goes into a row and a count, and the budget is split between the two. Early
  users count many pairs and their rows are hardly read, so they favour the count.
- **Sides.** Each user gets a random side. A tie within a side goes into a row and a tie across
  into a count, either with the whole budget. Only a quarter of the triangles are then counted, but
  at small budgets the quieter bits and counts are worth far more.
- **The core.** In either case the last users spend everything on their rows, and the analyst counts
  the triangles among them from the matrix.

The choice minimises a model of the variance, made from noisy degrees only. A poor model costs
accuracy, never privacy or bias.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.board import Band, Board, Plan
from fgrdp_protocol.question import Terms
from fgrdp_protocol.results import Reports
from fgrdp_protocol.scaled.model import MAX_CORE, Model, height
from fgrdp_protocol.scaled.profile import Profile

_Parts = tuple[Fraction, Fraction]
"""For rows and for counts, as parts of what the degrees round left."""

_SPLITS = [(Fraction(n, 40), Fraction(40 - n, 40)) for n in range(12, 38)]
_WHOLE = (Fraction(1), Fraction(1))
_CORE = (Fraction(1), Fraction(0))
_CORE_SIZES = (32, 64, 128, 192, 256, 320, 400, 512, 640, 800, MAX_CORE)
_EVEN_BANDS = 10


@dataclass(frozen=True)
class _Choice:
    variance: float
    parts: list[_Parts]
    sided: bool = False


def strict_first(terms: Terms) -> bool:
    """The order that makes the earlier user's budget the pair's budget."""
    return terms.strict_when == "either"


def make_plan(board: Board, noisy_degrees: Reports | None, rng: np.random.Generator) -> Plan:
    assert noisy_degrees is not None
    terms = board.terms
    shuffle = rng.permutation(len(noisy_degrees.users))
    users, noisy = noisy_degrees.users[shuffle], noisy_degrees.values[shuffle, 0]
    levels = board.levels[users]
    ranking = np.lexsort((noisy, levels if strict_first(terms) else -levels))
    order, levels = users[ranking], levels[ranking]

    cuts = _cuts(levels)
    left = 1 - terms.degree_share
    if terms.alpha is None:
        budgets = np.array([float(left * terms.budget(level)) for level in levels[cuts[:-1]]])
        model = Model.of(Profile.fit(board, order, noisy[ranking]), cuts, budgets)
        choice = min(_best_split(model), _best_sides(model), key=lambda each: each.variance)
    else:
        part = terms.alpha / left
        choice = _Choice(0, [(part, 1 - part)] * (len(cuts) - 1))
    bands = tuple(
        Band(size=size, row_share=left * rows, count_share=left * counts)
        for size, (rows, counts) in zip(np.diff(cuts).tolist(), choice.parts, strict=True)
    )
    sides = rng.integers(2, size=len(order)) if choice.sided else None
    return Plan(order=order, bands=bands, sides=sides)


def _cuts(levels: Ints) -> Ints:
    users = len(levels)
    even = np.arange(_EVEN_BANDS + 1) * users // _EVEN_BANDS
    cores = np.maximum(users - np.array(_CORE_SIZES), 0)
    return np.unique(np.concatenate([even, cores, np.flatnonzero(np.diff(levels)) + 1]))


def _best_sides(model: Model) -> _Choice:
    heights, bands = height(model.budgets), len(model.budgets)
    noisiest = np.maximum.accumulate(heights[::-1])[::-1]
    # Each bit is read by half of its counters, half of the bits are read, and all is scaled by 4.
    loads = 2 * model.overlaps
    counting = model.sided_count_variances(noisiest) + loads.sum(axis=0) * (heights**2 - 0.25)
    before = np.append(0, np.cumsum(counting))
    costs = {band: before[band] + cost for band, cost in model.core_variances(loads).items()}
    costs[bands] = before[bands]
    core = min(costs, key=costs.__getitem__)
    return _Choice(costs[core], [_WHOLE] * core + [_CORE] * (bands - core), sided=core > 0)


def _best_split(model: Model) -> _Choice:
    """Choose every band's split by dynamic programming, from the last band to the first.

    A band's count noise follows the noisiest row from there on, so that row's height is the state.
    """
    row_parts = np.array([float(rows) for rows, _ in _SPLITS])
    heights = height(model.budgets[:, None] * row_parts)
    load, cores = model.overlaps.sum(axis=0), model.core_variances(model.overlaps)
    bands = len(model.budgets)

    # Each candidate: the variance from this band on, its noisiest row, and the parts chosen.
    costs, noisiest = np.zeros(1), np.full(1, 0.5)
    chosen: list[list[_Parts]] = [[]]
    for band in reversed(range(bands)):
        new_noisiest = np.maximum(noisiest[:, None], heights[band])
        new_costs = costs[:, None] + load[band] * (heights[band] ** 2 - 0.25)
        new_costs += model.split_count_variance(band, new_noisiest, 1 - row_parts)
        kept = _undominated(new_costs.ravel(), new_noisiest.ravel())
        costs, noisiest = new_costs.ravel()[kept], new_noisiest.ravel()[kept]
        chosen = [[_SPLITS[i % len(_SPLITS)], *chosen[i // len(_SPLITS)]] for i in kept.tolist()]
        if band in cores:
            costs = np.append(costs, cores[band])
            noisiest = np.append(noisiest, height(model.budgets[band:]).max())
            chosen.append([_CORE] * (bands - band))
    return _Choice(float(costs.min()), chosen[int(np.argmin(costs))])


def _undominated(costs: Floats, noisiest: Floats) -> Ints:
    """The candidates that cost less than every candidate with quieter rows."""
    ranking = np.lexsort((costs, noisiest))
    best_before = np.minimum.accumulate(np.append(np.inf, costs[ranking]))[:-1]
    return ranking[costs[ranking] < best_before]
