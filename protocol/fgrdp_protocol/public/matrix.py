"""The noisy matrix: a row of bits from each user, and where each pair's bit is in it.

Each row is padded with zeros to whole bytes, first bit highest. Rows lie end to end on shelves, in
the order within each shelf, and the shelves lie end to end too. So whatever a user needs from one
shelf is one range of bytes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from fgrdp_protocol.arrays import Bools, Ints, Lists

_PAIRS_AT_ONCE = 1 << 17
_Count = TypeVar("_Count", int, Ints)


@dataclass(frozen=True, eq=False)
class Layout:
    """Full rows on one shelf. A protocol with another format overrides the first five members.

    Users are given by their positions.
    """

    users: int
    forward: bool
    """Whether a row covers the later users or the earlier ones."""

    @cached_property
    def lengths(self) -> Ints:
        """The bits in each user's row."""
        return np.arange(self.users)[:: -1 if self.forward else 1]

    @cached_property
    def shelves(self) -> NDArray[np.uint8]:
        """The shelf of each user's row."""
        return np.zeros(self.users, np.uint8)

    def holds(self, senders: Ints, others: Ints) -> Bools:
        """Whether a tie between the two goes into the sender's row."""
        return others > senders if self.forward else others < senders

    def columns(self, senders: Ints, others: Ints) -> Ints:
        """The bit that such a tie sets."""
        return others - senders - 1 if self.forward else others

    def reads(self, readers: Ints, shelves: int | NDArray[np.uint8]) -> Bools:
        """Whether she fetches the later rows on that shelf, to count with."""
        return np.ones(len(readers), np.bool_)

    @cached_property
    def stored(self) -> Ints:
        """The positions in the order in which their rows lie. A row's place here is its slot."""
        return np.argsort(self.shelves, kind="stable")

    @cached_property
    def slots(self) -> Ints:
        slots = np.empty(self.users, np.int64)
        slots[self.stored] = np.arange(self.users)
        return slots

    @cached_property
    def offsets(self) -> Ints:
        """By slot, the first byte of each row; and then the size of the whole."""
        return np.append(0, np.cumsum((self.lengths[self.stored] + 7) // 8))

    @property
    def size(self) -> int:
        return int(self.offsets[-1])

    def part(self, number: int) -> "tuple[Layout, int]":
        """In a query with parts: one's own layout, and the byte at which its matrix starts."""
        return self, 0

    def ranges(self, readers: Ints) -> list[range]:
        """The bytes that these users need between them. Only positions decide this."""
        ranges = []
        for shelf in self._shelves_in_use:
            if len(here := readers[self.reads(readers, shelf)]):
                start, stop = self._after(here.min(keepdims=True), shelf)
                ranges.append(range(int(start[0]), stop))
        return [each for each in ranges if each]

    def downloads(self, readers: Ints) -> Ints:
        """The bytes that each would fetch by herself."""
        total = np.zeros(len(readers), np.int64)
        for shelf in self._shelves_in_use:
            start, stop = self._after(readers, shelf)
            total += (stop - start) * self.reads(readers, shelf)
        return total

    @cached_property
    def _shelves_in_use(self) -> dict[int, range]:
        """With their slots."""
        ends = np.cumsum(sizes := np.bincount(self.shelves)).tolist()
        return {n: range(ends[n] - size, ends[n]) for n, size in enumerate(sizes.tolist()) if size}

    def _after(self, readers: Ints, shelf: int) -> tuple[Ints, int]:
        slots = self._shelves_in_use[shelf]
        passed = np.searchsorted(self.stored[slots.start : slots.stop], readers, "right")
        return self.offsets[slots.start + passed], int(self.offsets[slots.stop])


def full_size(users: _Count) -> _Count:
    """The bytes in a matrix of full rows."""
    octets, rest = (users - 1) // 8, (users - 1) % 8
    return (4 * octets + rest) * (octets + 1)


class Matrix(Protocol):
    def ones_among(self, lists: Lists) -> Ints:
        """For each item of some ascending lists of positions, the ones among its sender's bits.

        Those are the bits in her row for the users in the same list whom her row covers.
        """

    def ones_in(self, senders: Ints) -> Ints:
        """The ones in each whole row."""

    def bits_for(self, senders: Ints, others: Ints) -> Bools:
        """A line for each sender, with her bit for each of the others, whom her row must cover."""

    def corner(self, size: int) -> Bools:
        """The noisy bits among the last `size` users, as a symmetric matrix."""

    def erase(self, senders: Ints) -> None:
        """Make these rows zeros, as if they had not been sent."""

    def part(self, number: int) -> "Matrix":
        """Of one group's own query."""


class PackedMatrix:
    """As much of the matrix as was fetched. The rest is zeros, which take no memory."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._bytes = np.zeros(layout.size, np.uint8)

    def part(self, number: int) -> "PackedMatrix":
        layout, start = self._layout.part(number)
        part = PackedMatrix(layout)
        part._bytes = self._bytes[start : start + layout.size]
        return part

    def put(self, start: int, data: bytes) -> None:
        self.data[start : start + len(data)] = data

    @property
    def data(self) -> memoryview:
        return self._bytes.data

    def ones_among(self, lists: Lists) -> Ints:
        items, forward = lists.items, self._layout.forward
        pairs = lists.later if forward else lists.earlier
        first_other = np.arange(len(items)) + (1 if forward else -pairs)
        ones = np.zeros(len(items), np.int64)
        # A few senders at a time, so that no friend list is long enough to exhaust the memory.
        senders = np.flatnonzero(pairs)
        breaks = np.flatnonzero(np.diff(np.cumsum(pairs[senders]) // _PAIRS_AT_ONCE)) + 1
        for some in np.split(senders, breaks) if len(senders) else ():
            sizes = pairs[some]
            starts = np.cumsum(sizes) - sizes
            others = np.repeat(first_other[some] - starts, sizes) + np.arange(sizes.sum())
            bits = self._bits(np.repeat(items[some], sizes), items[others])
            ones[some] = np.add.reduceat(bits, starts, dtype=np.int64)
        return ones

    def ones_in(self, senders: Ints) -> Ints:
        slots, back = np.unique(self._layout.slots[senders], return_inverse=True)
        offsets, data = self._layout.offsets, self.data
        bounds = zip(offsets[slots].tolist(), offsets[slots + 1].tolist(), strict=True)
        ones = [int.from_bytes(data[start:stop]).bit_count() for start, stop in bounds]
        return np.array(ones, np.int64)[back]

    def bits_for(self, senders: Ints, others: Ints) -> Bools:
        return self._bits(senders[:, None], others)

    def corner(self, size: int) -> Bools:
        first, bits = self._layout.users - size, np.zeros((size, size), np.bool_)
        for some in np.array_split(np.arange(size), 1 + size**2 // _PAIRS_AT_ONCE):
            senders, others = np.repeat(some, size), np.tile(np.arange(size), len(some))
            held = self._layout.holds(senders + first, others + first)
            senders, others = senders[held], others[held]
            bits[senders, others] = self._bits(senders + first, others + first)
        return bits | bits.T

    def erase(self, senders: Ints) -> None:
        for slot in self._layout.slots[senders].tolist():
            self._bytes[self._layout.offsets[slot] : self._layout.offsets[slot + 1]] = 0

    def _bits(self, senders: Ints, others: Ints) -> Bools:
        layout = self._layout
        columns = layout.columns(senders, others)
        octets = self._bytes[layout.offsets[layout.slots[senders]] + (columns >> 3)]
        bits: Bools = octets & (128 >> (columns & 7)) != 0
        return bits
