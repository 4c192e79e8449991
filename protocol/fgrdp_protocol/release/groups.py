"""What a user releases in a query with groups, and why it is private for any grouping.

Groups are numbered, and a tie between two belongs to its end in the lower-numbered one. She sends
her number of friends in each later group. A tie moves one of those numbers by 1, and its noise has
the scale 1/ε for an ε that is at most the pair's budget.

For `mixing`, a tie within a group is sent in the same way by its end that is first on the roster.
For any other statistic, each group is a *part*: a query of its own among its members, which sees no
other tie. So each tie is in just one of these releases.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, partial

import numpy as np

from fgrdp_protocol.arrays import Bools, Ints, Lists
from fgrdp_protocol.public.board import Board, per_board
from fgrdp_protocol.public.matrix import Layout, Matrix
from fgrdp_protocol.release.design import Release, Round, RowsRound
from fgrdp_protocol.release.mechanisms import TAIL, Noise, add_laplace

# Ties by group


def noise_scales(board: Board) -> list[Fraction]:
    """By level, from 1 on."""
    return [1 / budget for budget in board.terms.epsilon]


def levels_for(board: Board, users: Ints) -> Ints:
    """Entry (user, group): the level whose budget she spends on her ties to that group.

    It is her own, or under `either` the strictest in that group if that is stricter.
    """
    own = board.levels[users, None]
    if board.terms.strict_when == "both":
        return np.broadcast_to(own, (len(users), len(board.members)))
    return np.minimum(own, _strictest(board))


@per_board
def _strictest(board: Board) -> Ints:
    return np.array([board.levels[members].min() for members in board.members])


def owned(board: Board, users: Ints) -> Bools:
    """Entry (user, group): whether she sends a number for it. The others are sent as 0."""
    first = board.groups[users, None] + bool(board.parts)
    is_owned: Bools = np.arange(len(board.members)) >= first
    return is_owned


def report_ties(board: Board, users: Ints, friends: Lists, _: Matrix | None, noise: Noise) -> Ints:
    theirs, width = board.groups[friends.items], len(board.members)
    senders = friends.spread(np.arange(len(users)))
    is_counted = (theirs != board.groups[users][senders]) | (friends.items > users[senders])
    counts = np.bincount((width * senders + theirs)[is_counted], minlength=width * len(users))
    sent, is_owned = np.zeros((len(users), width), np.int64), owned(board, users)
    sent[is_owned] = add_laplace(
        counts.reshape(sent.shape)[is_owned],
        levels_for(board, users)[is_owned] - 1,
        noise_scales(board),
        noise,
    )
    return sent


def ties_shape(board: Board) -> tuple[int, int]:
    return len(board.members), len(board.levels) + math.ceil(TAIL * noise_scales(board)[0])


# A query within each group


@cache
def in_parts(inner: Release) -> Release:
    """The ties between groups are added to the first round, which asks everyone."""
    first, *later = inner.rounds
    assert isinstance(first, Round)
    opening = Round(first.name, partial(_report_first, first), partial(_first_shape, first))
    rounds = [
        replace(each, layout=partial(_layout, each), asked=partial(_asked, each))
        if isinstance(each, RowsRound)
        else Round(each.name, partial(_report, each), partial(_shape, each), partial(_asked, each))
        for each in later
    ]
    return Release((opening, *rounds), lambda _: Fraction(0), features=inner.features)


def by_part(board: Board, users: Ints, friends: Lists) -> Iterator[tuple[int, Ints, Ints, Lists]]:
    """Each part that some of the users are in: its number, where they stand among the `users`,
    and their own and their friends' indices in it."""
    for number in np.unique(board.groups[users]).tolist():
        places = np.flatnonzero(board.groups[users] == number)
        lists = friends.take(places)
        lists = lists.where(board.groups[lists.items] == number)
        inside = board.index_in_group
        yield number, places, inside[users[places]], Lists(lists.starts, inside[lists.items])


def _asked(inner: Round | RowsRound, board: Board) -> Ints:
    asked = (board.members[number][inner.asked(part)] for number, part in board.live_parts.items())
    return np.concatenate([np.zeros(0, np.int64), *asked])


def _shape(inner: Round, board: Board) -> tuple[int, int]:
    widths, bounds = zip(*map(inner.shape, board.live_parts.values()), strict=True)
    return max(widths), max(bounds)


def _report(
    inner: Round, board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
) -> Ints:
    """A user whom her part does not ask sends zeros."""
    sent = np.zeros((len(users), _shape(inner, board)[0]), np.int64)
    for number, places, inside, lists in by_part(board, users, friends):
        part = board.parts[number]
        if len(asked := np.flatnonzero(np.isin(inside, inner.asked(part)))):
            own = matrix.part(number) if matrix else None
            sent[places[asked]] = inner.report(part, inside[asked], lists.take(asked), own, noise)
    return sent


def _first_shape(inner: Round, board: Board) -> tuple[int, int]:
    (width, bound), (groups, most) = _shape(inner, board), ties_shape(board)
    return width + groups, max(bound, most)


def _report_first(
    inner: Round, board: Board, users: Ints, friends: Lists, _: Matrix | None, noise: Noise
) -> Ints:
    within = _report(inner, board, users, friends, None, noise)
    return np.hstack([within, report_ties(board, users, friends, None, noise)])


@dataclass(frozen=True, eq=False)
class Parts(Layout):
    """The parts' matrices, end to end. Their orders lie end to end too."""

    parts: tuple[Layout, ...]

    @cached_property
    def lengths(self) -> Ints:
        return np.concatenate([part.lengths for part in self.parts])

    @cached_property
    def stored(self) -> Ints:
        return np.concatenate([part.stored + self._starts[n] for n, part in enumerate(self.parts)])

    def part(self, number: int) -> tuple[Layout, int]:
        return self.parts[number], int(self.offsets[self._starts[number]])

    def holds(self, senders: Ints, others: Ints) -> Bools:
        holds: Bools = self._numbers(senders) == self._numbers(others)
        for number, places in self._among(senders, holds):
            start = self._starts[number]
            holds[places] = self.parts[number].holds(
                senders[places] - start, others[places] - start
            )
        return holds

    def columns(self, senders: Ints, others: Ints) -> Ints:
        columns = np.zeros(len(senders), np.int64)
        for number, places in self._among(senders):
            start = self._starts[number]
            columns[places] = self.parts[number].columns(
                senders[places] - start, others[places] - start
            )
        return columns

    def ranges(self, readers: Ints) -> list[range]:
        ranges = []
        for number, places in self._among(readers):
            part, at = self.part(number)
            inside = part.ranges(readers[places] - self._starts[number])
            ranges += [range(at + each.start, at + each.stop) for each in inside]
        return ranges

    def downloads(self, readers: Ints) -> Ints:
        sizes = np.zeros(len(readers), np.int64)
        for number, places in self._among(readers):
            sizes[places] = self.parts[number].downloads(readers[places] - self._starts[number])
        return sizes

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum([0, *(part.users for part in self.parts)])

    def _numbers(self, positions: Ints) -> Ints:
        return np.searchsorted(self._starts, positions, "right") - 1

    def _among(self, positions: Ints, wanted: Bools | bool = True) -> list[tuple[int, Ints]]:
        numbers = np.where(wanted, self._numbers(positions), -1)
        return [(n, np.flatnonzero(numbers == n)) for n in np.unique(numbers).tolist() if n >= 0]


def _layout(inner: RowsRound, board: Board) -> Layout:
    if inner not in board.derived:
        parts = [inner.layout(part) if part.has_plan else Layout(0, True) for part in board.parts]
        board.derived[inner] = Parts(len(board.order), True, tuple(parts))
    layout: Layout = board.derived[inner]
    return layout
