"""The plan for 4-cycles, and the range to which the counters' terms are clipped.

Where the rows are quiet enough, everyone publishes and the analyst counts the rings itself. Their
noise grows as (n·V)², so otherwise a quarter of the users count. A cycle is then seen when exactly
one of its users is a counter, which has the probability 4pq³.
"""

import math
from fractions import Fraction

import numpy as np

from fgrdp_protocol.analysis.design import Reports, Transcript
from fgrdp_protocol.public.bits import bit_height
from fgrdp_protocol.public.board import Announcement, Band, Board, Plan
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.order import LEADING, arrange, new_seed
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.stats.cycles.analysis.rings import blocks_of_common
from fgrdp_protocol.stats.cycles.release import Publishers, Range
from fgrdp_protocol.stats.triangles.release.plan import strict_first

P, Q = 1 / 4, 3 / 4
_MOST_NOISE = 1800
"""n·V, where the two designs do about as well on graphs with a mean degree near 40."""
_REACH = 3.25
"""In standard deviations of a pair's noise. Clipping there shifts a term by 1/6,000 of one."""
_TOLERATED_LOSS = 0.05
"""From clipping the busiest pairs, in standard errors of the counters' own noise."""
_BINS = 4096


def all_publish(terms: Terms, users: int) -> bool:
    """Whatever the users' levels."""
    return users < 100 or users * (bit_height(terms.epsilon[0]) ** 2 - 0.25) <= _MOST_NOISE


def make_plan(board: Board, _: Reports | None, rng: np.random.Generator, __: int | None) -> Plan:
    users, seed, left = len(board.levels), new_seed(rng), 1 - board.degree_share
    levels = [1] if strict_first(board.terms) else board.levels
    bits = np.array([bit_height(budget) ** 2 - 0.25 for budget in board.terms.epsilon])
    is_quiet = users * bits[np.subtract(levels, 1)].mean() <= _MOST_NOISE
    is_counter = rng.random(users) < (0 if is_quiet or all_publish(board.terms, users) else P)
    counters, tiers = int(is_counter.sum()), np.where(is_counter, LEADING, 1)
    bands = [Band(size=users - counters, row_share=left, count_share=Fraction(0))]
    if counters:
        bands.insert(0, Band(size=counters, row_share=Fraction(0), count_share=left))
    order = arrange(board.levels, tiers, seed, strict_first(board.terms), has_ends=True)
    return Plan(order=order, bands=tuple(bands), seed=seed, leading=counters)


def make_range(
    board: Board, news: Announcement, _: Transcript, matrix: Matrix | None
) -> Range | None:
    """From `_REACH` below no common friends, to as far above the least scale that loses little."""
    assert matrix is not None
    if not board.plan.leading:
        return None
    publishers = Publishers.of(board.extended(news), matrix)
    size, bits = len(publishers.heights), publishers.heights**2 - 0.25
    # The pairs of the noisiest users must fit too.
    spread = math.sqrt(float(bits.max() * bits.sum()))
    step = (size + 8 * spread) / _BINS
    pairs, wedges = np.zeros(2 * _BINS + 1), 0.0
    for _users, _x, common in blocks_of_common(publishers):
        bins = np.clip(common / step + (_BINS + 0.5), 0, 2 * _BINS).astype(np.intp)
        pairs += np.bincount(bins.ravel(), minlength=len(pairs)) / 2
        wedges += float(common.sum(dtype=np.float64)) / 2
    # Noise alone is as likely to be negative. A pair is counted by P/Q of its common friends.
    values, real = step * np.arange(_BINS + 1), pairs[_BINS:] - pairs[_BINS::-1]
    counted = P / Q * real * values
    beyond = np.cumsum((counted * values)[::-1])[::-1] - values * np.cumsum(counted[::-1])[::-1]
    budget = float(board.segments[0].count_epsilon)
    noise = 2 * 0.75 * values / budget * math.sqrt(2 * P / Q * max(wedges, size))
    top = values[np.flatnonzero(beyond > _TOLERATED_LOSS * noise).max(initial=0)] + step
    scale = max(top - _REACH * spread, spread, 1)
    return Range(scale=scale, height=0.5 + _REACH * spread / scale)
