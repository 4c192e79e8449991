"""The empirical audit: tell two neighbouring graphs apart from reports made with real noise.

If a test fires with probability P with the tie and Q without it, the loss is at least log(P/Q).
The test is chosen on one set of runs and scored on another, so Clopper–Pearson limits on P and Q
give a valid lower bound on the loss, however well or badly it was chosen.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import betaincinv

from fgrdp.audit.cases import SETTINGS, Case, Kind, planned_case
from fgrdp.audit.effort import FALSE_ALARM_PER_FAMILY
from fgrdp.audit.neighbours import star_forgery
from fgrdp.audit.replay import reports
from fgrdp_protocol.arrays import Floats, Ints, Lists, Words
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.release.mechanisms import Noise
from fgrdp_protocol.release.rounds import asked_in, reads_matrix

_LEVEL_PAIRS = ((1, 1), (1, 2), (2, 2))
BOUNDS = len(SETTINGS) * len(_LEVEL_PAIRS)
_LIMIT_FAILS = FALSE_ALARM_PER_FAMILY / (2 * BOUNDS)
_USERS = 16


@dataclass(frozen=True)
class Bound:
    kind: Kind
    budget: float
    at_least: float

    @property
    def violations(self) -> list[str]:
        protocol, rule, (one, other) = self.kind
        return [
            f"{protocol}, {rule}: with real noise, a tie between levels {one} and {other} loses "
            f"at least {self.at_least:.3f}, above its budget of {self.budget:g}"
        ] * (self.at_least > self.budget)


class NoNoise:
    def laplace(self, values: Ints, scale: Fraction) -> Ints:
        return values

    def words(self, count: int) -> Words:
        return np.zeros(count, np.uint32)


@dataclass(frozen=True)
class _End:
    """One user's report in one round. List 0 lacks the tie, and list 1 has it."""

    board: Board
    user: int
    lists: Lists
    matrix: Matrix | None

    def run(self, which: Ints, noise: Noise) -> Floats:
        users = np.full(len(which), self.user)
        sent = reports(self.board, users, self.lists.take(which), self.matrix, noise)
        return sent.astype(np.float64)


def lower_bounds(runs: int, noise: Noise) -> Iterator[Bound]:
    rng = np.random.default_rng(0)
    for protocol, rule in SETTINGS:
        question = Question.of(
            protocol=protocol,
            strict_when=rule,
            stat="triangles",
            alpha=0.5,
            max_degree=_USERS // 2 - 2,
        )
        case = planned_case(question, np.arange(_USERS) % 2 + 1, rng)
        for levels in _LEVEL_PAIRS:
            tie = next(
                (one, other)
                for place, one in enumerate(case.order.tolist(), 1)
                for other in case.order[place:].tolist()
                if case.kind(one, other).levels == levels
            )
            yield Bound(case.kind(*tie), case.budget(*tie), _attack(case, tie, runs, noise))


def lower_bound(fired: Ints, runs: int) -> Floats:
    """From the number of runs in which each test fired: with the tie, and without."""
    with_tie, without_tie = fired
    low = betaincinv(np.maximum(with_tie, 1), runs - with_tie + 1, _LIMIT_FAILS) * (with_tie > 0)
    high = 1 - betaincinv(np.maximum(runs - without_tie, 1), without_tie + 1, _LIMIT_FAILS)
    bounds: Floats = np.log(np.maximum(low / np.where(without_tie < runs, high, 1), 1))
    return bounds


def _attack(case: Case, tie: tuple[int, int], runs: int, noise: Noise) -> float:
    trials = runs // 4
    # Alternating the graphs keeps any drift in the source from favouring one.
    which = np.arange(2 * (trials + runs)) % 2
    score = np.zeros(len(which))
    for end in _ends(case, tie):
        centres = end.run(np.arange(2), NoNoise())
        [moved] = np.nonzero(centres[0] != centres[1])
        if len(moved):
            sent = end.run(which, noise)[:, moved]
            score += _evidence(sent, centres[:, moved], 2 * trials, end.board.round == "rows")
    pilot, fresh = score[: 2 * trials], score[2 * trials :]
    cuts = np.quantile(pilot, np.linspace(0.5, 0.98, 25), method="lower") - 1e-9
    best = np.argmax(lower_bound(_fired(pilot, cuts) * (runs // trials), runs))
    return float(lower_bound(_fired(fresh, cuts), runs)[best])


def _ends(case: Case, tie: tuple[int, int]) -> Iterator[_End]:
    """Both users are friends with everyone else, and the analyst forges the worst matrix."""
    others = np.delete(np.arange(case.users), tie).tolist()
    for user, friend in (tie, tie[::-1]):
        for board in case.boards:
            matrix = None
            if reads_matrix(board):
                matrix = star_forgery(case, friend, ones=False).downloaded_by(user, board)
            if user in asked_in(board):
                yield _End(board, user, Lists.of([others, [*others, friend]]), matrix)


def _evidence(sent: Floats, centres: Floats, pilot: int, are_bits: bool) -> Floats:
    """The log-likelihood ratio for the tie, with the noise's spread measured on the pilot runs."""
    errors = np.abs(sent[:pilot] - centres[np.arange(pilot) % 2])
    spread = (errors.sum(axis=0) + 1) / (pilot + 2)
    weights = np.log((1 - spread) / spread) if are_bits else 1 / spread
    evidence: Floats = (np.abs(sent - centres[0]) - np.abs(sent - centres[1])) @ weights
    return evidence


def _fired(scores: Floats, cuts: Floats) -> Ints:
    """For each cut, how many runs reach it: with the tie, and without."""
    return np.array([(scores[first::2, None] >= cuts).sum(axis=0) for first in (1, 0)])
