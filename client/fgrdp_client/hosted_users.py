"""An agent's users and their friends, found on a query's roster."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np

from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.directory import Roster


class HostedUsers:
    """`names`, `users` and `friends` have an entry for each of its users who is on the roster."""

    def __init__(
        self,
        levels: Mapping[str, int],
        read_lists: Callable[[], Iterable[tuple[str, list[str]]]],
        roster: Roster,
        board: Board,
    ) -> None:
        """Reads only public values. The lists are read when `friends` is first needed."""
        self._read_lists, self._roster, users = read_lists, roster, roster.find(list(levels))
        self.names, self.users = list(itertools.compress(levels, users >= 0)), users[users >= 0]
        served = np.minimum([levels[name] for name in self.names], len(board.terms.epsilon))
        for changed in np.flatnonzero(board.levels[self.users] != served):
            raise UnsafeRequest(f"the roster changes the level of user {self.names[changed]!r}")

    @cached_property
    def friends(self) -> Lists:
        """Those on the roster. Like `users`, they are roster indices."""
        # Each friend's key is worked out once, however many of the users list her.
        numbers: dict[str, int] = defaultdict(itertools.count().__next__)
        places: dict[str, int] = {}

        def numbered() -> Iterator[list[int]]:
            for name, friends in self._read_lists():
                places[name] = len(places)
                yield list(map(numbers.__getitem__, friends))

        listed = Lists.of(numbered()).take(np.array([places[name] for name in self.names], int))
        found = Lists(listed.starts, self._roster.find(list(numbers))[listed.items])
        # A friend who is listed twice, or a user who lists herself, must not count for more.
        found = found.where((found.items >= 0) & (found.items != found.spread(self.users))).sorted()
        return found.where((found.earlier == 0) | (np.diff(found.items, prepend=-1) != 0))
