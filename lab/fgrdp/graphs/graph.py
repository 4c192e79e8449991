"""An undirected graph whose layout never follows the order in which it was written."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fgrdp_protocol.arrays import Ints, Lists, distinct
from fgrdp_reading.graphs.ties import Ids

_LOW_HALF = 0xFFFFFFFF


@dataclass(frozen=True, eq=False)
class Graph:
    """Users in the order of their ids, and each one's friends as ascending indices into `ids`."""

    ids: Ids
    friends: Lists

    @classmethod
    def from_pairs(cls, ids: Ids, left: Ints, right: Ints) -> Self:
        """Join each `left` to its `right`, merging directions and dropping repeats and loops."""
        apart = left != right
        left, right = left[apart], right[apart]
        keys = distinct(np.concatenate([left << 32 | right, right << 32 | left]))
        starts = np.searchsorted(keys, np.arange(len(ids) + 1) << 32)
        keys &= _LOW_HALF
        return cls(ids, Lists(starts, keys))

    def __len__(self) -> int:
        return len(self.ids)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Graph)
            and self.names() == other.names()
            and np.array_equal(self.friends.starts, other.friends.starts)
            and np.array_equal(self.friends.items, other.friends.items)
        )

    @property
    def edge_count(self) -> int:
        return len(self.friends.items) // 2

    def names(self) -> list[str]:
        return list(map(str, self.ids.tolist()))

    def induced(self, indices: ArrayLike) -> Self:
        """The graph among the users at `indices`, who stay in the order of their ids."""
        kept = np.zeros(len(self), np.bool_)
        kept[np.asarray(indices, np.int64)] = True
        lists = self.friends.take(np.flatnonzero(kept))
        lists = lists.where(kept[lists.items])
        new_index = np.cumsum(kept) - 1
        return type(self)(self.ids[kept], Lists(lists.starts, new_index[lists.items]))
