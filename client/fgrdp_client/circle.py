"""An agent's users and their friends, found on a query's roster."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_client.ledger import Member
from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.board import Board
from fgrdp_protocol.directory import Index, keys_of
from fgrdp_protocol.errors import UnsafeRequest


@dataclass(frozen=True)
class Circle:
    """Each has one entry for each of her users who is on the roster."""

    names: list[str]
    users: Ints
    friends: Lists
    """Those on the roster. Like `users`, they are roster indices."""

    @classmethod
    def find(cls, members: Mapping[str, Member], roster: Index, board: Board) -> Self:
        users = roster.find(keys_of(members))
        names, users = list(itertools.compress(members, users >= 0)), users[users >= 0]
        levels = np.minimum([members[name].level for name in names], len(board.terms.epsilon))
        for changed in np.flatnonzero(board.levels[users] != levels):
            raise UnsafeRequest(f"the roster changes the level of user {names[changed]!r}")

        # Each friend's key is worked out once, however many of her users list her.
        numbers: dict[str, int] = defaultdict(itertools.count().__next__)
        listed = Lists.of(list(map(numbers.__getitem__, members[name].friends)) for name in names)
        found = Lists(listed.starts, roster.find(keys_of(numbers))[listed.items])
        # A friend who is listed twice, or a user who lists herself, must not count for more.
        found = found.where((found.items >= 0) & (found.items != found.spread(users))).sorted()
        is_new = (found.earlier == 0) | (np.diff(found.items, prepend=-1) != 0)
        return cls(names, users, found.where(is_new))
