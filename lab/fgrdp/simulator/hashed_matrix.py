"""A noisy matrix that is never built: a pair's flip comes from a keyed hash, on demand.

So a triangle query costs in proportion to the pairs of forward friends, not to n².
"""

import numpy as np
from numba import njit

from fgrdp_protocol.arrays import Bools, Floats, Ints, Lists, Words
from fgrdp_protocol.board import Board
from fgrdp_protocol.mechanisms import WORD, keep_threshold
from fgrdp_protocol.protocols import layout_of


class HashedMatrix:
    def __init__(self, board: Board, friends: Lists, has_row: Bools, key: int) -> None:
        """`friends` is the true graph by roster index, and `has_row` is by position."""
        self._key = np.uint64(key)
        self._forward = layout_of(board).forward
        self._later = Lists(
            *_later_friends(friends.starts, friends.items, board.plan.order, board.positions)
        )
        thresholds = np.array([keep_threshold(s.row_epsilon) for s in board.segments])
        # A missing row never flips and shows no friend, so it is all zeros.
        self._thresholds = np.where(has_row, thresholds[board.segment_of], WORD)

    def centred_sums(self, lists: Lists, heights: Floats) -> Floats:
        later = self._later
        sums: Floats = _centred_sums(
            lists.starts, lists.items, later.starts, later.items,
            heights, self._thresholds, self._key, self._forward,
        )  # fmt: skip
        return sums

    def corner(self, size: int) -> Bools:
        later = self._later
        bits: Bools = _corner(
            size, later.starts, later.items, self._thresholds, self._key, self._forward
        )
        return bits

    def words(self, sender: int, others: range) -> Words:
        """The random words with which an agent would have sent the same row."""
        return np.array([_word(self._key, sender, other) for other in others], np.uint32)


@njit(cache=True, inline="always")
def _word(key: np.uint64, sender: int, other: int) -> np.int64:
    """Output number (sender, other) of the SplitMix64 generator seeded with `key`."""
    index = (np.uint64(sender) << np.uint64(32)) | np.uint64(other)
    z = key + index * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(32))


@njit(cache=True, inline="always")
def _bit(tie: bool, sender: int, other: int, thresholds: Ints, key: np.uint64) -> bool:
    threshold = thresholds[sender]
    bit: bool = (tie & (threshold != WORD)) ^ (_word(key, sender, other) >= threshold)
    return bit


@njit(cache=True)
def _later_friends(starts: Ints, items: Ints, order: Ints, positions: Ints) -> tuple[Ints, Ints]:
    later_starts = np.zeros(len(order) + 1, np.int64)
    later = np.empty(len(items) // 2 + 1, np.int64)
    filled = 0
    for position, user in enumerate(order):
        for friend in items[starts[user] : starts[user + 1]]:
            # Writing first and keeping the slot only when it counts avoids a random branch.
            later[filled] = positions[friend]
            filled += positions[friend] > position
        later_starts[position + 1] = filled
    return later_starts, later[:filled]


@njit(cache=True)
def _centred_sums(
    starts: Ints,
    items: Ints,
    later_starts: Ints,
    later: Ints,
    heights: Floats,
    thresholds: Ints,
    key: np.uint64,
    forward: bool,
) -> Floats:
    # Visit the pairs grouped by their earlier user, so that her true ties are marked only once.
    users = len(thresholds)
    first_slot = np.zeros(users + 2, np.int64)
    for position in items:
        first_slot[position + 2] += 1
    first_slot = np.cumsum(first_slot)
    slots, owners = np.empty(len(items), np.int64), np.empty(len(items), np.int64)
    for owner in range(len(starts) - 1):
        for slot in range(starts[owner], starts[owner + 1]):
            place = first_slot[items[slot] + 1]
            slots[place], owners[place] = slot, owner
            first_slot[items[slot] + 1] += 1

    sums, tied = np.zeros(len(starts) - 1), np.zeros(users, np.bool_)
    for earlier in range(users):
        if first_slot[earlier] == first_slot[earlier + 1]:
            continue
        ties = later[later_starts[earlier] : later_starts[earlier + 1]]
        for other in ties:
            tied[other] = True
        for place in range(first_slot[earlier], first_slot[earlier + 1]):
            others = items[slots[place] + 1 : starts[owners[place] + 1]]
            if forward:
                ones = 0
                for other in others:
                    ones += _bit(tied[other], earlier, other, thresholds, key)
                total = heights[earlier] * (2 * ones - len(others))
            else:
                total = 0.0
                for other in others:
                    bit = _bit(tied[other], other, earlier, thresholds, key)
                    total += heights[other] * (2 * bit - 1)
            sums[owners[place]] += total
        for other in ties:
            tied[other] = False
    return sums


@njit(cache=True)
def _corner(
    size: int, later_starts: Ints, later: Ints, thresholds: Ints, key: np.uint64, forward: bool
) -> Bools:
    first = len(thresholds) - size
    bits = np.zeros((size, size), np.bool_)
    for j in range(first, first + size):
        for k in later[later_starts[j] : later_starts[j + 1]]:
            bits[j - first, k - first] = True
        for k in range(j + 1, first + size):
            sender, other = (j, k) if forward else (k, j)
            bit = _bit(bits[j - first, k - first], sender, other, thresholds, key)
            bits[j - first, k - first] = bits[k - first, j - first] = bit
    return bits
