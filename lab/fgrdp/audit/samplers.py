"""Checks on the agent's real source of noise: flip rates, the Laplace law, and independence.

Each check is a set of counts whose binomial laws are known, so the tails are exact, and the
family's false-alarm rate is shared evenly among its counts.
"""

import math
import multiprocessing
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np
from scipy.special import bdtr, bdtrc

from fgrdp.audit.cases import planned_case
from fgrdp.audit.effort import FALSE_ALARM_PER_FAMILY
from fgrdp.audit.replay import reports
from fgrdp.audit.streams import BIAS, Streams, draw_afresh, draw_streams
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.errors import RunError
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.release.mechanisms import Noise
from fgrdp_protocol.release.rounds import layout_of
from fgrdp_protocol.sizes import counted

_ROW_BUDGETS = (0.02, 0.5, 1, 2, 4, 10)
_USERS_PER_LEVEL = 11
_SCALES = (Fraction(1, 3), Fraction(1), Fraction(200, 3), Fraction(10**7, 3), Fraction(2**47, 3))
_CENTRE = (1 << 60) + 1
"""No float holds this number, so noise that went through one would lose its lowest bits."""

_STRETCH = 16
"""Bytes. Among so few, a repeat has a chance far below 2⁻⁶⁰."""
_QUANTILES = (-5, -3, -2, -1, -0.5, 0, 0.5, 1, 2, 3, 5)


@dataclass(frozen=True)
class Count:
    what: str
    hits: int
    trials: int
    chance: float
    leeway: float = 1e-9
    """How far the true chance may lie from `chance`: p is rounded to 32 bits, for instance."""

    @property
    def p_value(self) -> float:
        low, high = max(self.chance - self.leeway, 0), min(self.chance + self.leeway, 1)
        tails = bdtr(self.hits, self.trials, low), bdtrc(self.hits - 1, self.trials, high)
        return min(2 * float(min(tails)), 1)


@dataclass(frozen=True)
class Check:
    name: str
    counts: int
    oddest: Count

    @property
    def threshold(self) -> float:
        return FALSE_ALARM_PER_FAMILY / self.counts

    @property
    def violations(self) -> list[str]:
        odd = self.oddest
        return [
            f"{self.name}: {odd.what} in {odd.hits:,} of {odd.trials:,} trials, "
            f"where about {counted(round(odd.chance * odd.trials), 'is', 'are')} expected"
        ] * (odd.p_value < self.threshold)


def judged(name: str, counts: Iterable[Count]) -> Check:
    counts = list(counts)
    return Check(name, len(counts), min(counts, key=lambda count: count.p_value))


def flip_rates(rows: int, noise: Noise) -> Check:
    """Every position of a row, for both true bits, at each budget and in both layouts."""
    return judged("flip rates", _flips(rows, noise))


def _flips(rows: int, noise: Noise) -> Iterator[Count]:
    levels = np.repeat(np.arange(len(_ROW_BUDGETS)) + 1, _USERS_PER_LEVEL)
    budgets = [2 * budget for budget in _ROW_BUDGETS]
    for protocol in ("scaled", "paper"):
        question = Question.of(
            protocol=protocol, epsilon=budgets, stat="triangles", alpha=0.5, max_degree=2
        )
        case = planned_case(question, levels, np.random.default_rng(0))
        board = next(board for board in case.boards if board.round == "rows")
        # These rows end at various places in a byte, and one ends on a byte's last bit.
        for position, bit in product(range(5, len(levels), _USERS_PER_LEVEL), (False, True)):
            user, everyone = case.order[position], np.arange(len(levels))
            columns = everyone[layout_of(board).holds(np.full(len(levels), position), everyone)]
            budget = _ROW_BUDGETS[levels[user] - 1]
            friends = Lists.of([case.order[columns].tolist() if bit else []])
            repeated = friends.take(np.zeros(rows, np.int64))
            sent = reports(board, np.full(rows, user), repeated, None, noise)
            flips, chance = (sent[:, : len(columns)] != bit).sum(axis=0), 1 / (1 + math.exp(budget))
            row = f"a `{protocol}` row of {'ones' if bit else 'zeros'} at ε = {budget:g} flipped"
            yield Count(f"the bits of {row}", int(flips.sum()), rows * len(columns), chance)
            for place, hits in enumerate(flips.tolist(), 1):
                yield Count(f"bit {place} of {len(columns)} in {row}", hits, rows, chance)


def laplace_law(samples: int, noise: Noise) -> Check:
    """The body, both tails and the lowest bit, from scales below 1 to the largest in use."""
    return judged("Laplace law", _laplace_counts(samples, noise))


def _laplace_counts(samples: int, noise: Noise) -> Iterator[Count]:
    for scale in _SCALES:
        drawn = noise.laplace(np.full(samples, _CENTRE), scale) - _CENTRE
        noise_at, q = f"noise of scale {float(scale):.3g}", math.exp(-1 / scale)
        cuts = sorted({math.floor(scale * Fraction(each)) for each in _QUANTILES} | {-1})
        bins = [*pairwise([-math.inf, *cuts, math.inf]), (cuts[3], cuts[-4]), (-math.inf, 0)]
        for low, high in bins:
            hits = int(np.sum((drawn > low) & (drawn <= high)))
            chance = _at_most(high, scale) - _at_most(low, scale)
            yield Count(f"{noise_at} fell in ({low:g}, {high:g}]", hits, samples, chance)
        yield Count(f"{noise_at} was odd", int(np.sum(drawn & 1)), samples, 2 * q / (1 + q) ** 2)


def _at_most(z: float, scale: Fraction) -> float:
    """P(Z ≤ z) for an integer z, when P(Z = z) ∝ exp(−|z| / scale)."""
    if z >= 0:
        return 1 - _at_most(-z - 1, scale)
    return math.exp(z / scale) / (1 + math.exp(-1 / scale))


def independence(samples: int, source: Callable[[], Noise]) -> Check:
    """Coins from different users, rounds, queries, agents and processes agree half of the time."""
    spawn = multiprocessing.get_context("spawn")
    # A pool each, so that one process cannot take both tasks.
    with ProcessPoolExecutor(1, spawn) as one, ProcessPoolExecutor(1, spawn) as other:
        spawned = [pool.submit(draw_afresh, source, samples) for pool in (one, other)]
        noise = source()
        draws = {
            "an agent": draw_streams(noise, samples),
            "her next query": draw_streams(noise, samples),
            "another agent": draw_afresh(source, samples),
        }
        try:
            draws |= {f"process {n}": future.result() for n, future in enumerate(spawned, 1)}
        except BrokenExecutor:
            raise RunError("a process of the audit was killed; run the audit again") from None
    return judged("independence", [*_agreements(draws), _repeats(source)])


def _repeats(source: Callable[[], Noise]) -> Count:
    """No stretch of randomness comes twice, however draws of many sizes are lined up."""
    sources, scale = [source(), source()], Fraction(1 << 56)
    pieces = [
        draw
        for size in [*range(1, 200), 5000, 20_000, 5000]
        for noise in sources
        for draw in (noise.words(size), noise.laplace(np.zeros(size % 9, np.int64), scale))
    ]
    data = b"".join(piece.tobytes() for piece in pieces)
    stretches = len(data) - _STRETCH + 1
    repeats = stretches - len({data[at : at + _STRETCH] for at in range(stretches)})
    return Count("a stretch of random bytes came again", repeats, stretches, 0, 2.0**-60)


def _agreements(draws: dict[str, Streams]) -> Iterator[Count]:
    streams = {
        f"user {who + 1}'s {part} ({where})": coins
        for where, drawn in draws.items()
        for (who, part), coins in drawn.items()
    }
    for (one, hers), (other, theirs) in combinations(streams.items(), 2):
        what = f"the noise in {one} and in {other} agreed"
        yield Count(what, int(np.sum(hers == theirs)), len(hers), 0.5, 2 * BIAS**2)
