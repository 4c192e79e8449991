"""The exact audit: each tie's loss, added up over both of its users and all rounds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from fgrdp.audit import replay
from fgrdp.audit.cases import Case, Kind
from fgrdp.audit.neighbours import Changes, changes_in
from fgrdp_protocol.arrays import Floats, Lists
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.release.rounds import asked_in

_FLOAT_ERROR = 1e-12
"""The audit's own sums are floats. One step of an agent's grid is far more than this."""

_HOSTED_USERS = 6


@dataclass(frozen=True)
class Tie:
    case: Case
    users: tuple[int, int]
    by_round: dict[str, float]

    @property
    def loss(self) -> float:
        return math.fsum(self.by_round.values())

    @property
    def budget(self) -> float:
        return self.case.budget(*self.users)

    @property
    def used(self) -> float:
        return self.loss / self.budget


@dataclass
class Findings:
    worst: dict[Kind, Tie] = field(default_factory=dict)
    worst_planned: dict[Kind, Tie] = field(default_factory=dict)
    """Among the planner's own plans, where a loss well below the budget would be waste."""
    ratio_bound_reached: float = 0
    """The largest move of `scaled`'s ratio r, as a share of the bound that its noise assumes."""
    faults: dict[str, str] = field(default_factory=dict)
    """The first example of each sort of fault."""
    cases: int = 0
    changes: int = 0

    @property
    def violations(self) -> list[str]:
        excesses = [
            f"{kind.protocol}, {kind.strict_when}: a tie between levels {kind.levels[0]} and "
            f"{kind.levels[1]} loses {tie.loss:.7g}, above its budget of {tie.budget:g} "
            f"({tie.case})"
            for kind, tie in sorted(self.worst.items())
            if tie.used > 1 + _FLOAT_ERROR
        ]
        return excesses + [f"{fault} ({example})" for fault, example in self.faults.items()]


def examine(cases: Iterable[Case], most_ties: int) -> Iterator[Findings]:
    """Gives the findings so far after each case."""
    found, rng = Findings(), np.random.default_rng(0)
    for case in cases:
        found.cases += 1
        try:
            for board in case.boards:
                _check_hosting(board, rng)
            ties = tie_losses(case, changes_in(case, most_ties, rng), found)
        # An agent that fails on some friend lists tells the analyst about them by its silence.
        except Exception as error:
            cause = error if isinstance(error, replay.Leak) else f"the agent fails with {error!r}"
            found.faults.setdefault(f"{case.board.terms.protocol}: {cause}", str(case))
        else:
            for tie in ties:
                _note(tie, found)
        yield found


def tie_losses(case: Case, all_changes: Iterable[Changes], found: Findings) -> list[Tie]:
    """Each round's loss is at its worst for any earlier outcome, so the rounds' losses add up.

    The two users' lists share nothing but the tie, so each end is at its worst on its own.
    """
    ties: dict[tuple[int, int], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for changes in all_changes:
        found.changes += len(changes.friend)
        losses = np.array([_losses(board, changes, found) for board in case.boards])
        totals = losses.sum(axis=0)
        # This is what holds against an analyst who tells two friends different things.
        if totals.max(initial=0) > case.own_budget(changes.user) * (1 + _FLOAT_ERROR):
            fault = f"{case.board.terms.protocol}: one end of a tie loses more than her own budget"
            found.faults.setdefault(fault, str(case))
        for friend in np.unique(changes.friend).tolist():
            worst = np.argmax(np.where(changes.friend == friend, totals, -1))
            by_round = ties[min(changes.user, friend), max(changes.user, friend)]
            for board, loss in zip(case.boards, losses[:, worst].tolist(), strict=True):
                by_round[board.round] += loss
    return [Tie(case, users, dict(by_round)) for users, by_round in ties.items()]


def _losses(board: Board, changes: Changes, found: Findings) -> Floats:
    worst = np.zeros(len(changes.friend))
    if changes.user not in asked_in(board):
        return worst
    if board.round == "rows":
        return replay.row_losses(board, changes)
    for shifts in replay.value_shifts(board, changes):
        if shifts.size:
            worst = np.maximum(worst, np.abs(shifts).sum(axis=0))
        if board.round == "counts" and board.terms.protocol == "scaled" and len(shifts) == 2:
            found.ratio_bound_reached = max(found.ratio_bound_reached, _ratio_move(*shifts))
    return worst


def _ratio_move(plus: Floats, minus: Floats) -> float:
    """The two values move by N + t and N − t, and lose the same for any |t| ≤ N. This is |t|/N."""
    moved = plus + minus != 0
    return float(np.max(np.abs((plus - minus)[moved] / (plus + minus)[moved]), initial=0))


def _check_hosting(board: Board, rng: np.random.Generator) -> None:
    users, everyone = rng.permutation(asked_in(board))[:_HOSTED_USERS], np.arange(len(board.levels))
    if len(users):
        lists = Lists.of(
            rng.permutation(np.delete(everyone, user))[: index**2].tolist()
            for index, user in enumerate(users)
        )
        replay.check_hosting(board, users, lists)


def _note(tie: Tie, found: Findings) -> None:
    kind, terms = tie.case.kind(*tie.users), tie.case.board.terms
    for worst in [found.worst, found.worst_planned] if tie.case.planned else [found.worst]:
        if kind not in worst or tie.used > worst[kind].used:
            worst[kind] = tie
    if float(min(terms.charge(level) for level in kind.levels)) < tie.budget:
        fault = f"{kind.protocol}: a ledger is charged less than a tie may lose"
        found.faults.setdefault(fault, str(tie.case))
