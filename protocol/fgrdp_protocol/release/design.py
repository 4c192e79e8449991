"""What a statistic must say about the users' side of a query."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.public.board import Board, Plan
from fgrdp_protocol.public.features import Features
from fgrdp_protocol.public.fields import Message
from fgrdp_protocol.public.matrix import Layout, Matrix
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.words import ROWS
from fgrdp_protocol.release.mechanisms import Noise


@dataclass(frozen=True)
class Round:
    """A round in which each user sends a line of noisy integers."""

    name: str
    report: Callable[[Board, Ints, Lists, Matrix | None, Noise], Ints]
    """From some users and their friends. The matrix is given after a rows round."""
    shape: Callable[[Board], tuple[int, int]]
    """The number of values in a report, and the bound on their magnitude."""
    asked: Callable[[Board], Ints] = lambda board: np.arange(len(board.levels))
    """The roster indices of those who owe a report."""
    is_held: Callable[[Terms], bool] = lambda _: True
    seconds: Callable[[Board, int], float] = lambda *_: 0
    """For one user's work on a long list, beyond a look at each pair of her friends."""


@dataclass(frozen=True)
class RowsRound:
    """The round in which each user sends her ties by randomized response. It needs a plan."""

    layout: Callable[[Board], Layout]
    asked: Callable[[Board], Ints] = lambda board: board.plan.order[board.plan.leading :]
    is_held: Callable[[Terms], bool] = lambda _: True
    name: str = ROWS


@dataclass(frozen=True)
class PlanRules:
    """The plan comes with the first round that is not the degrees round."""

    kind: type[Plan]
    strict_first: Callable[[Terms], bool]
    """Which end of the order the strict users must be at."""
    check: Callable[[Board], None]
    """Raises UnsafeRequest unless the plan is one that the proof covers."""
    decoding: type[Message] = Message


@dataclass(frozen=True)
class Release:
    rounds: tuple[Round | RowsRound, ...]
    """Those after joining."""
    share_spent: Callable[[Board], Fraction]
    """The most of its budget that one tie can lose after the degrees round."""
    plan: PlanRules | None = None
    features: Features = frozenset()
    """The optional ones, besides `compact`, that its proof covers and its analysis can use."""
