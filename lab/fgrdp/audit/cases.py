"""A case: the public side of one query, which a user has checked and agreed to answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from fgrdp_protocol.analysis import analyst
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.public.board import Announcement, Board, Plan
from fgrdp_protocol.public.features import Features
from fgrdp_protocol.public.fields import Message
from fgrdp_protocol.public.question import ProtocolName, Question, Rule, Terms
from fgrdp_protocol.release import user
from fgrdp_protocol.release.rounds import has_rows, layout_of, optional_for, rounds_of
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.stats.analyses import analysis_of
from fgrdp_protocol.stats.triangles.release.plan import Decoding, gain_limit_of
from fgrdp_protocol.stats.triangles.release.rows import Rows

SETTINGS: tuple[tuple[ProtocolName, Rule], ...] = (
    ("scaled", "both"),
    ("scaled", "either"),
    ("paper", "both"),
    ("uniform", "both"),
    ("uniform", "either"),
)


class Kind(NamedTuple):
    """A kind of pair: the levels of its two users, stricter first, under one protocol and rule."""

    protocol: ProtocolName
    strict_when: Rule
    levels: tuple[int, int]


@dataclass(frozen=True)
class Case:
    boards: tuple[Board, ...]
    """One for each round in which something is released."""
    planned: bool
    """Whether the analyst's own planner made the plan."""

    @property
    def board(self) -> Board:
        return self.boards[-1]

    @property
    def users(self) -> int:
        return len(self.board.levels)

    @property
    def order(self) -> Ints:
        return self.board.order if self.board.has_plan else np.arange(self.users)

    @property
    def rows(self) -> Rows | None:
        """Of `scaled`, if it has any."""
        layout = layout_of(self.board) if has_rows(self.board.terms) else None
        return layout if isinstance(layout, Rows) else None

    @property
    def has_short_rows(self) -> bool:
        return self.rows is not None and bool(self.rows.is_short.any())

    def kind(self, one: int, other: int) -> Kind:
        terms, (low, high) = self.board.terms, sorted(self.board.levels[[one, other]].tolist())
        return Kind(terms.protocol, terms.strict_when, (low, high))

    def budget(self, one: int, other: int) -> float:
        """The promise, stated here afresh so that a fault in `Terms` cannot excuse itself."""
        protocol, rule, (stricter, looser) = self.kind(one, other)
        level = 1 if protocol == "uniform" else looser if rule == "both" else stricter
        return float(self.board.terms.epsilon[level - 1])

    def own_budget(self, user: int) -> float:
        return self.budget(user, user)

    def __str__(self) -> str:
        board, terms = self.board, self.board.terms
        budgets = ",".join(f"{float(budget):g}" for budget in terms.epsilon)
        parts = [counted(self.users, "user"), f"ε {budgets}", f"stat {terms.stat}"]
        parts += [f"groups {len(board.members)}"] if terms.groups else []
        if board.has_plan and not board.parts:
            plan = board.plan
            counts = {
                "bands": len(plan.bands),
                "counters": plan.leading,
                "hubs": plan.trailing,
                "degree bound": getattr(plan, "max_degree", None),
                "users outside the order": self.users - len(plan.order),
                "missing rows": len(board.missing_rows),
            }
            parts += [f"{name} {count}" for name, count in counts.items() if count]
        if rows := self.rows:
            parts += ["sides"] * rows.is_sided + ["rows in parts"] * bool(rows.plan.reads)
            parts += [f"short rows with gain limit {gain_limit_of(board):g}"] * self.has_short_rows
        parts += ["no degrees"] * board.skips_degrees
        return ", ".join([*parts, "the planner's plan" if self.planned else "a forged plan"])


def announcements(
    terms: Terms,
    levels: Ints,
    plan: Plan | Sequence[Plan | None] | None,
    missing_rows: Sequence[int] = (),
    features: Features | None = None,
    decoding: Message | None = None,
    skips_in: str | None = None,
    groups: Ints | None = None,
) -> list[Announcement]:
    """For each round after joining. `skips_in` is the round that is announced as skipped.

    A query within each group has a plan for each.
    """
    rounds, features = rounds_of(terms), optional_for(terms) if features is None else features
    news = [Announcement(name, features) for name in rounds[1:]]
    news[0] = replace(news[0], levels=levels, groups=groups)
    if isinstance(plan, Sequence):
        inner = terms.model_copy(update={"groups": None})
        # A part's levels are those of the roster, whatever it is told.
        raised = np.full_like(levels, len(terms.epsilon))
        parts = [
            announcements(inner, raised, each, (), features, decoding, skips_in) for each in plan
        ]
        return [
            replace(each, parts=own)
            for each, own in zip(news, zip(*parts, strict=True), strict=True)
        ]
    for at, (last, name) in enumerate(pairwise(rounds)):
        news[at] = replace(news[at], skips_degrees=name == skips_in)
        if last == "rows":
            missing = np.array(missing_rows, np.int64)
            news[at] = replace(news[at], decoding=decoding, missing_rows=missing)
        elif name != "degrees":
            news[at] = replace(news[at], plan=plan)
    return news


def announce(terms: Terms, *said: Any, planned: bool = False, **more: Any) -> Case:
    """Put the `announcements` to a user's checks, which raise UnsafeRequest if she would refuse."""
    boards = accumulate(announcements(terms, *said, **more), user.accept, initial=Board(terms))
    return Case(tuple(boards)[1:], planned)


def with_missing_rows(case: Case) -> Case:
    """All but those of the first few users, who go on to count, and of a few among the rest."""
    board, positions = case.board, np.arange(len(case.order))
    missing = positions[(positions >= max(board.plan.leading, 4)) & (positions % 16 > 0)].tolist()
    return announce(
        board.terms,
        board.levels,
        board.plan,
        missing,
        features=board.features,
        decoding=board.decoding,
    )


def planned_case(
    question: Question, levels: Ints, rng: np.random.Generator, dropouts: bool = False
) -> Case:
    """What the real analyst announces after heavy-tailed noisy degrees.

    With `dropouts`, one user sends no degree and another sends no row. Short rows get a usual G.
    """
    terms, users = analyst.open_query(question, len(levels)), len(levels)
    if (planner := analysis_of(terms).planner) is None:
        return announce(terms, levels, None, planned=True)
    board = Board(terms).extended(replace(analyst.after_joining(terms, levels, rng), plan=None))
    senders = np.sort(rng.permutation(users)[int(dropouts) :])
    noisy = np.minimum(users**0.5 * (1 + rng.pareto(2, len(senders))), users).astype(np.int64)
    degrees = Reports(senders, noisy[:, None]) if board.degree_share else None
    plan = planner.plan(board, degrees, rng, question.max_download)
    missing = [int(rng.integers(plan.leading, len(plan.order)))] if dropouts else []
    decoding = Decoding(gain_limit=1.3) if getattr(plan, "widths", None) else None
    return announce(
        terms,
        levels,
        plan,
        missing,
        planned=True,
        decoding=decoding,
        skips_in="degrees" if board.skips_degrees else None,
    )
