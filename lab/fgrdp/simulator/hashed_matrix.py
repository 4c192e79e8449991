"""A noisy matrix that is never built, so that a query costs in proportion to the pairs counted.

In a full row, a pair's flip comes from a keyed hash, on demand. In a short row only the number of
flips is drawn, and they strike its first bits. That has the same law as flips anywhere, since the
bit that each pair hashes to is random.
"""

import numpy as np
from numba import njit

from fgrdp_protocol.arrays import Bools, Ints, Lists, Words
from fgrdp_protocol.public.bits import WORD, keep_threshold
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.release.groups import by_part
from fgrdp_protocol.release.rounds import layout_of
from fgrdp_protocol.stats.triangles.release.rows import Rows


class HashedMatrix:
    def __init__(self, board: Board, friends: Lists, has_row: Bools, key: int) -> None:
        """`friends` is the true graph by roster index, and `has_row` is by position."""
        self._key, self._seed = np.uint64(key), np.uint64(board.plan.seed)
        self._layout = layout = layout_of(board)
        later = Lists(
            *_later_friends(friends.starts, friends.items, board.plan.order, board.positions)
        )
        thresholds = np.array(
            [keep_threshold(s.row_epsilon) if s.row_epsilon else WORD for s in board.segments]
        )
        # A missing row never flips and shows no friend, so it is all zeros.
        self._thresholds = np.where(has_row, thresholds[board.segment_of], WORD)
        self._widths = np.zeros(layout.users, np.int64)
        if isinstance(layout, Rows):
            later = later.where(layout.holds(later.spread(np.arange(layout.users)), later.items))
            self._widths = np.where(layout.is_short, layout.lengths, 0)
        self._later, flipping = later, 1 - self._thresholds / WORD
        self._flips = np.random.default_rng(key).binomial(layout.lengths, flipping)
        ties = later.sizes if layout.forward else np.bincount(later.items, minlength=layout.users)
        in_full = np.minimum(self._flips + np.rint(ties * (1 - 2 * flipping)), layout.lengths)
        in_short = _ones_in_short_rows(
            later.starts, later.items, self._widths, self._flips, self._seed
        )
        self._ones: Ints = np.where(self._widths, in_short, in_full).astype(np.int64) * has_row

    def ones_among(self, lists: Lists) -> Ints:
        later = self._later
        ones: Ints = _ones_among(
            lists.starts, lists.items, later.starts, later.items, self._thresholds, self._key,
            self._layout.forward, self._widths, self._flips, self._seed,
        )  # fmt: skip
        return ones

    def ones_in(self, senders: Ints) -> Ints:
        """For a full row it is drawn apart from the bits, since only a check on lies reads it."""
        ones: Ints = self._ones[senders]
        return ones

    def bits_for(self, senders: Ints, others: Ints) -> Bools:
        later = self._later
        bits: Bools = _bits_for(
            senders, others, later.starts, later.items, self._thresholds, self._key,
            self._widths, self._flips, self._seed,
        )  # fmt: skip
        return bits

    def corner(self, size: int) -> Bools:
        """Of full rows that hold every tie, as the core's do."""
        later = self._later
        bits: Bools = _corner(
            size, later.starts, later.items, self._thresholds, self._key, self._layout.forward
        )
        return bits

    def erase(self, senders: Ints) -> None:
        self._thresholds[senders], self._ones[senders] = WORD, 0

    def part(self, _: int) -> "HashedMatrix":
        return self

    def words(self, sender: int) -> Words:
        """The random words with which an agent would have sent the same row."""
        layout, length = self._layout, int(self._layout.lengths[sender])
        if self._widths[sender]:
            return np.where(np.arange(length) < self._flips[sender], WORD - 1, 0).astype(np.uint32)
        others, senders = np.arange(layout.users), np.full(layout.users, sender)
        others, words = others[layout.holds(senders, others)], np.zeros(length, np.uint32)
        columns = layout.columns(senders[: len(others)], others)
        words[columns] = [_word(self._key, sender, other) for other in others.tolist()]
        return words


class HashedParts:
    """For a query within each group. Only its parts are read, so it has no bits of its own."""

    def __init__(self, board: Board, friends: Lists, has_row: Bools, key: int) -> None:
        self._parts, self._ones = {}, np.zeros(len(has_row), np.int64)
        keys = np.random.default_rng(key).integers(1 << 63, size=len(board.parts)).tolist()
        for number, members, _, lists in by_part(board, np.arange(len(friends)), friends):
            if (part := board.parts[number]).has_plan:
                places = board.positions[members[part.order]]
                self._parts[number] = own = HashedMatrix(part, lists, has_row[places], keys[number])
                self._ones[places] = own.ones_in(np.arange(len(places)))

    def ones_in(self, senders: Ints) -> Ints:
        ones: Ints = self._ones[senders]
        return ones

    def part(self, number: int) -> HashedMatrix:
        return self._parts[number]


@njit(cache=True, inline="always")
def _word(key: np.uint64, sender: int, other: int) -> np.int64:
    """The high half of `draws.draw`."""
    index = (np.uint64(sender) << np.uint64(32)) | np.uint64(other)
    z = key + index * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(32))


@njit(cache=True, inline="always")
def _column(seed: np.uint64, sender: int, other: int, width: int) -> int:
    column: int = _word(seed, sender, other) * width >> 32
    return column


@njit(cache=True, inline="always")
def _bit(tie: bool, sender: int, other: int, thresholds: Ints, key: np.uint64) -> bool:
    threshold = thresholds[sender]
    bit: bool = (tie & (threshold != WORD)) ^ (_word(key, sender, other) >= threshold)
    return bit


@njit(cache=True)
def _ones_in_short_rows(
    later_starts: Ints, later: Ints, widths: Ints, flips: Ints, seed: np.uint64
) -> Ints:
    ones, set_by = flips.copy(), np.full(widths.max(), -1)
    for sender in np.flatnonzero(widths):
        for other in later[later_starts[sender] : later_starts[sender + 1]]:
            column = _column(seed, sender, other, widths[sender])
            if set_by[column] != sender:
                set_by[column] = sender
                ones[sender] += -1 if column < flips[sender] else 1
    return ones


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
def _ones_among(
    starts: Ints,
    items: Ints,
    later_starts: Ints,
    later: Ints,
    thresholds: Ints,
    key: np.uint64,
    forward: bool,
    widths: Ints,
    flips: Ints,
    seed: np.uint64,
) -> Ints:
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

    # `tied` is by column for a short row, which is always narrower than the number of users.
    ones, tied = np.zeros(len(items), np.int64), np.zeros(users, np.bool_)
    for earlier in range(users):
        if first_slot[earlier] == first_slot[earlier + 1]:
            continue
        width, flipped = widths[earlier], flips[earlier]
        if width and thresholds[earlier] == WORD:
            continue
        ties = later[later_starts[earlier] : later_starts[earlier + 1]]
        for other in ties:
            tied[_column(seed, earlier, other, width) if width else other] = True
        for place in range(first_slot[earlier], first_slot[earlier + 1]):
            slot, found = slots[place], 0
            others = items[slot + 1 : starts[owners[place] + 1]]
            if width:
                for other in others:
                    column = _column(seed, earlier, other, width)
                    found += tied[column] ^ (column < flipped)
            elif forward:
                for other in others:
                    found += _bit(tied[other], earlier, other, thresholds, key)
            else:
                for after, other in enumerate(others):
                    ones[slot + 1 + after] += _bit(tied[other], other, earlier, thresholds, key)
            ones[slot] += found
        for other in ties:
            tied[_column(seed, earlier, other, width) if width else other] = False
    return ones


@njit(cache=True)
def _bits_for(
    senders: Ints,
    others: Ints,
    later_starts: Ints,
    later: Ints,
    thresholds: Ints,
    key: np.uint64,
    widths: Ints,
    flips: Ints,
    seed: np.uint64,
) -> Bools:
    bits, tied = np.zeros((len(senders), len(others)), np.bool_), np.full(len(thresholds), -1)
    for line, sender in enumerate(senders):
        width = widths[sender]
        for other in later[later_starts[sender] : later_starts[sender + 1]]:
            tied[_column(seed, sender, other, width) if width else other] = sender
        for place, other in enumerate(others):
            if not width:
                bits[line, place] = _bit(tied[other] == sender, sender, other, thresholds, key)
            elif thresholds[sender] != WORD:
                column = _column(seed, sender, other, width)
                bits[line, place] = (tied[column] == sender) ^ (column < flips[sender])
    return bits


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
