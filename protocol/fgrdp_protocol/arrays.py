"""Array types, and friend lists for many users at once."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Words = NDArray[np.uint32]

_LONG = 1000


@dataclass(frozen=True)
class Lists:
    """One list of integers per user, end to end: list i is `items[starts[i]:starts[i + 1]]`."""

    starts: Ints
    items: Ints

    @classmethod
    def of(cls, lists: Iterable[Sequence[int]]) -> Self:
        lists = list(lists)
        items = np.fromiter(chain.from_iterable(lists), np.int64)
        return cls.sized(np.array([len(each) for each in lists], np.int64), items)

    @classmethod
    def sized(cls, sizes: Ints, items: Ints) -> Self:
        return cls(np.concatenate([np.zeros(1, np.int64), np.cumsum(sizes)]), items)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Ints:
        return self.items[self.starts[index] : self.starts[index + 1]]

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @property
    def earlier(self) -> Ints:
        """For each item, how many come before it in its list."""
        return np.arange(len(self.items)) - self.spread(self.starts[:-1])

    @property
    def later(self) -> Ints:
        """For each item, how many come after it in its list."""
        return self.spread(self.starts[1:] - 1) - np.arange(len(self.items))

    def sums(self, per_item: Floats) -> Floats:
        """By list. Each is off by under 10⁻¹² of its terms' magnitudes, however long the list."""
        sums = np.bincount(self.spread(np.arange(len(self))), per_item, len(self)).astype(float)
        for index in np.flatnonzero(self.sizes > _LONG).tolist():
            sums[index] = math.fsum(per_item[self.starts[index] : self.starts[index + 1]].tolist())
        return sums

    def spread(self, per_list: Ints) -> Ints:
        """Repeat each list's value once for each of its items."""
        return np.repeat(per_list, self.sizes)

    def where(self, keep: Bools) -> Self:
        """The same lists with only the items marked in `keep`."""
        kept = np.flatnonzero(keep)
        return type(self)(np.searchsorted(kept, self.starts), self.items[kept])

    def take(self, indices: Ints) -> Self:
        """The lists at `indices`, in that order."""
        taken = self.sized(self.sizes[indices], self.items)
        shift = taken.spread(self.starts[indices] - taken.starts[:-1])
        return type(self)(taken.starts, self.items[np.arange(len(shift)) + shift])

    def sorted(self) -> Self:
        """Each list in ascending order. Items must lie in [0, 2³²)."""
        keys = self.spread(np.arange(len(self)) << 32) | self.items
        keys.sort()
        return type(self)(self.starts, keys & 0xFFFFFFFF)


def distinct(values: Ints) -> Ints:
    """The distinct values, ascending. Sorts `values` in place.

    np.unique hashes integers, which is many times slower than this on large arrays.
    """
    values.sort()
    first = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=first[1:])
    return values if first.all() else values[first]
