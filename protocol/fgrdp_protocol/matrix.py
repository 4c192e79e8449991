"""The noisy matrix: one bit for each pair, sent by one of the two users.

Rows lie end to end in the order. Each is padded with zeros to whole bytes, first bit highest.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from fgrdp_protocol.arrays import Bools, Floats, Ints, Lists


@dataclass(frozen=True)
class Layout:
    users: int
    forward: bool
    """Whether a row covers the later users (`scaled`) or the earlier ones (the paper)."""

    def columns(self, position: int) -> range:
        return range(position + 1, self.users) if self.forward else range(position)

    @cached_property
    def offsets(self) -> Ints:
        """The first byte of each row, and then the size of the whole."""
        lengths = np.arange(self.users)[:: -1 if self.forward else 1]
        return np.concatenate([np.zeros(1, np.int64), np.cumsum((lengths + 7) // 8)])

    @property
    def size(self) -> int:
        return int(self.offsets[-1])

    def row_size(self, position: int) -> int:
        return (len(self.columns(position)) + 7) // 8


class Matrix(Protocol):
    def centred_sums(self, lists: Lists, heights: Floats) -> Floats:
        """For each ascending list of positions, the sum of x − ½ over its pairs.

        A pair adds its sender's height if its noisy bit is 1, and subtracts it otherwise.
        """

    def corner(self, size: int) -> Bools:
        """The noisy bits among the last `size` users, as a symmetric matrix."""


class PackedMatrix:
    """The rows from position `first` on, as they are downloaded."""

    def __init__(self, layout: Layout, first: int, data: bytes | bytearray) -> None:
        self._layout = layout
        self._bytes = np.frombuffer(data, np.uint8)
        # The bit of (sender, other) is number `_origins[sender] + other` in the data.
        self._origins = 8 * (layout.offsets[:-1] - layout.offsets[first])
        if layout.forward:
            self._origins -= np.arange(1, layout.users + 1)

    def centred_sums(self, lists: Lists, heights: Floats) -> Floats:
        sums = np.zeros(len(lists))
        for index in np.flatnonzero(lists.sizes > 1).tolist():
            # In this direction, each friend sent the bits of her pairs with those after her.
            friends = lists[index] if self._layout.forward else lists[index][::-1]
            pairs = np.arange(len(friends))[::-1]
            balance = 2 * self._ones_sent(friends) - pairs
            # An exact sum keeps the float error far inside the slack of one grid step.
            sums[index] = math.fsum((balance * heights[friends]).tolist())
        return sums

    def corner(self, size: int) -> Bools:
        users = np.arange(self._layout.users - size, self._layout.users)
        earlier, later = np.triu_indices(size, 1)
        sender, other = (earlier, later) if self._layout.forward else (later, earlier)
        bits = np.zeros((size, size), np.bool_)
        bits[earlier, later] = self._bits(users[sender], users[other])
        return bits | bits.T

    def _ones_sent(self, friends: Ints) -> Ints:
        if len(friends) <= _ALL_PAIRS_AT_ONCE:
            sender, other = _pairs(len(friends))
            ones = self._bits(friends[sender], friends[other])
            return np.bincount(sender[ones], minlength=len(friends))
        # One sender at a time, so that no friend list is long enough to exhaust her memory.
        return np.array(
            [self._bits(friends[i : i + 1], friends[i + 1 :]).sum() for i in range(len(friends))]
        )

    def _bits(self, senders: Ints, others: Ints) -> Bools:
        places = self._origins[senders] + others
        bits: Bools = self._bytes[places >> 3] & (128 >> (places & 7)) != 0
        return bits


_ALL_PAIRS_AT_ONCE = 200


@lru_cache(maxsize=_ALL_PAIRS_AT_ONCE)
def _pairs(count: int) -> tuple[Ints, Ints]:
    first, second = np.triu_indices(count, 1)
    return first, second
