"""An agent's users and their friends, found on a query's roster."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np

from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.directory import Roster

_IDS_AT_ONCE = 1 << 14


def distinct(ids: Iterator[str]) -> tuple[list[str], Ints]:
    """The different ids, and for each given one its place among them.

    An id of under 8 bytes is read as a number, since sorting those is far faster than a huge dict.
    """
    longer: dict[str, int] = defaultdict(itertools.count(-1, -1).__next__)
    pieces = [np.zeros(0, np.int64)]
    while some := list(itertools.islice(ids, _IDS_AT_ONCE)):
        codes = np.array(list(map(str.encode, some)), "S8").view("<i8")
        is_long = codes >> 56 != 0
        codes[is_long] = [longer[each] for each in itertools.compress(some, is_long.tolist())]
        pieces.append(codes)
    codes, places = np.unique(np.concatenate(pieces), return_inverse=True)
    short = codes[len(longer) :].astype("<i8").view("S8").tolist()
    return [*reversed(longer), *map(bytes.decode, short)], places


class HostedUsers:
    """`names`, `users` and `friends` have an entry for each of its users who is on the roster."""

    def __init__(
        self,
        levels: Mapping[str, int],
        read_lists: Callable[[], Iterable[tuple[str, list[str]]]],
        roster: Roster,
        board: Board,
        on_double: Callable[[str], None] | None = None,
    ) -> None:
        """Reads only public values. The lists are read when `friends` is first needed.

        `on_double` is told of a user or a friend who could be mistaken for another member.
        """
        self._on_double = on_double
        if on_double and not (is_open := roster.are_open_to_all_spellings(list(levels))).all():
            on_double(list(levels)[is_open.argmin()])
        self._read_lists, self._roster, users = read_lists, roster, roster.find(list(levels))
        self.names, self.users = list(itertools.compress(levels, users >= 0)), users[users >= 0]
        served = np.minimum([levels[name] for name in self.names], len(board.terms.epsilon))
        for changed in np.flatnonzero(board.levels[self.users] != served):
            raise UnsafeRequest(f"the roster changes the level of user {self.names[changed]!r}")

    @cached_property
    def friends(self) -> Lists:
        """Those on the roster. Like `users`, they are roster indices."""
        places: dict[str, int] = {}
        sizes: list[int] = []

        def each_list() -> Iterator[list[str]]:
            for name, friends in self._read_lists():
                places[name] = len(places)
                sizes.append(len(friends))
                yield friends

        # Each friend's key is worked out once, however many of the users list her.
        ids, listed = distinct(itertools.chain.from_iterable(each_list()))
        if self._on_double and (have_doubles := self._roster.have_doubles(ids)).any():
            self._on_double(ids[have_doubles.argmax()])
        found = Lists.sized(np.array(sizes, np.int64), self._roster.find(ids)[listed])
        found = found.take(np.array([places[name] for name in self.names], int))
        # A friend who is listed twice, or a user who lists herself, must not count for more.
        found = found.where((found.items >= 0) & (found.items != found.spread(self.users))).sorted()
        return found.where((found.earlier == 0) | (np.diff(found.items, prepend=-1) != 0))
