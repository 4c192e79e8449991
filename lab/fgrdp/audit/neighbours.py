"""Friend lists that differ in one friend, and the matrices to count them against."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, compress, product

import numpy as np

from fgrdp.audit.cases import Case
from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.release.rounds import layout_of

EXHAUSTIVE_USERS = 6
"""Up to this size, every friend list and every matrix is tried."""

_LENGTHS = (1, 4, 24)
_LONGEST = 200
"""In a forged case, she is also friends with all who come after her."""
_FEW_TIES = 6
_FILLINGS = (0.15, 0.4, 0.65, 0.9)
"""A short row's gain is highest when it is nearly full, and at its cap well before that."""
_NO_PAIRS = np.zeros((0, 2), np.int64)


@dataclass(frozen=True)
class Forgery:
    """A matrix of the analyst's choosing: all ones or all zeros, except for some pairs."""

    ones: bool
    exceptions: Ints
    """A line for each pair: the earlier position, then the later."""
    opposite: float = 0
    """This share of each row's other bits are exceptions too, which sets a short row's gain."""
    spared: Ints = field(default_factory=lambda: _NO_PAIRS)
    """Pairs that `opposite` leaves alone."""

    def downloaded_by(self, users: int | Ints, board: Board) -> PackedMatrix:
        layout = layout_of(board)
        starts = 8 * layout.offsets[layout.slots]

        def places(pairs: Ints) -> Ints:
            senders, others = pairs.T[:: 1 if layout.forward else -1]
            held = layout.holds(senders, others)
            found: Ints = starts[senders[held]] + layout.columns(senders[held], others[held])
            return found

        bits = np.zeros(8 * layout.size, np.bool_)
        if self.opposite:
            bits = np.diff(np.floor(self.opposite * np.arange(len(bits) + 1))) > 0
            bits[places(self.spared)] = False
        bits[places(self.exceptions)] = True
        bits ^= self.ones
        padding = (starts + layout.lengths)[:, None] + np.arange(7)
        bits[padding[np.arange(7) < (-layout.lengths % 8)[:, None]]] = False
        data, matrix = np.packbits(bits), PackedMatrix(layout)
        for wanted in layout.ranges(board.positions[np.atleast_1d(users)]):
            matrix.put(wanted.start, data[wanted.start : wanted.stop].tobytes())
        return matrix


@dataclass(frozen=True)
class Changes:
    """One user's lists. Change c adds `friend[c]` to list `before[c]`, giving list `after[c]`."""

    user: int
    lists: Lists
    friend: Ints
    before: Ints
    after: Ints
    forgeries: list[Forgery]


def changes_in(case: Case, most_ties: int, rng: np.random.Generator) -> Iterator[Changes]:
    """Both ends of every tie in a small case, and of some telling ties in a large one."""
    if case.users <= EXHAUSTIVE_USERS:
        yield from (_every_change(case, user) for user in range(case.users))
        return
    for one, other in _telling_ties(case, most_ties, rng):
        yield _long_changes(case, one, other, rng)
        yield _long_changes(case, other, one, rng)


def star_forgery(case: Case, friend: int, ones: bool) -> Forgery:
    """The worst matrices set the new friend's pairs against all the others."""
    [places] = np.nonzero(case.order == friend)
    others = np.flatnonzero(case.order != friend)
    pairs = np.stack([np.tile(others, len(places)), np.repeat(places, len(others))], axis=1)
    return Forgery(ones, np.sort(pairs, axis=1))


def _every_change(case: Case, user: int) -> Changes:
    others = np.delete(np.arange(case.users), user)
    # List number m holds the others whose bits are set in m.
    members = np.arange(1 << len(others))[:, None] >> np.arange(len(others)) & 1
    before, added = np.nonzero(members == 0)
    lists = Lists.of(others[row == 1].tolist() for row in members)
    pairs = list(combinations(range(_place(case, user) + 1, len(case.order)), 2))
    forgeries = [
        Forgery(False, np.array(list(compress(pairs, bits)), np.int64).reshape(-1, 2))
        for bits in product((0, 1), repeat=len(pairs))
    ]
    forgeries += [Forgery(True, _NO_PAIRS, share) for share in _FILLINGS * case.has_short_rows]
    return Changes(user, lists, others[added], before, before | 1 << added, forgeries)


def _long_changes(case: Case, user: int, friend: int, rng: np.random.Generator) -> Changes:
    """Lists of many lengths: the users next after her, the last ones, and random ones."""
    later = case.order[_place(case, user) + 1 :]
    later, anyone = later[later != friend], np.delete(np.arange(case.users), [user, friend])
    bound = case.board.terms.protocol != "scaled" and getattr(case.board.plan, "max_degree", None)
    lengths = [*_LENGTHS, *([bound - 1, bound] if bound else [])]
    bases = {
        tuple(pool[:length].tolist())
        for pool, length in product((later, later[::-1], rng.permutation(anyone)), lengths)
    }
    # A clipped value moves furthest at the one length where it just reaches its bound.
    longest = _LONGEST if case.planned else len(later)
    bases |= {tuple(later[:length].tolist()) for length in (*range(max(_LENGTHS)), longest)}
    lists = Lists.of(each for base in sorted(bases) for each in (base, (*base, friend)))
    before = 2 * np.arange(len(bases))
    forgeries = [star_forgery(case, friend, ones) for ones in (False, True)]
    forgeries += [Forgery(ones, _NO_PAIRS) for ones in (False, True)]
    if case.has_short_rows:
        forgeries += _part_full(case, later[: max(_LENGTHS)], friend)
    return Changes(user, lists, np.full(len(bases), friend), before, before + 1, forgeries)


def _part_full(case: Case, others: Ints, friend: int) -> list[Forgery]:
    """As `star_forgery` among a few users, with the rest of each row filled to some degree."""
    places = np.sort(case.board.positions[[*others, friend]])
    pairs = np.array(list(combinations(places[places >= 0], 2)), np.int64).reshape(-1, 2)
    hers = pairs[(pairs == case.board.positions[friend]).any(axis=1)]
    return [Forgery(ones, hers, share, pairs) for ones, share in product((False, True), _FILLINGS)]


def _telling_ties(case: Case, most: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """A tie for each kind of pair, and ties within and between the groups that a plan treats alike.

    Where a plan has many groups, `most` of the latter are drawn.
    """
    board, groups = case.board, np.zeros(len(case.order), np.int64)
    if board.terms.groups:
        groups = board.groups[case.order]
    elif board.has_plan:
        groups = 2 * board.segment_of + (case.rows.sides if case.rows else 0)
    absent = np.setdiff1d(np.arange(case.users), case.order)
    of_kinds = _first_ties(case.order, board.levels[case.order])
    of_groups = _first_ties(np.append(case.order, absent), np.append(groups, [-1] * len(absent)))
    rest = sorted(of_groups - of_kinds)
    if len(rest) > _FEW_TIES:
        rest = [rest[index] for index in rng.permutation(len(rest))[:most]]
    return sorted(of_kinds) + rest


def _first_ties(users: Ints, groups: Ints) -> set[tuple[int, int]]:
    """Between the first users of each two groups, who have the most users after them."""
    firsts = [users[groups == group][:2].tolist() for group in np.unique(groups)]
    within = [tuple(both) for both in firsts if len(both) == 2]
    between = combinations([both[0] for both in firsts], 2)
    return {(min(tie), max(tie)) for tie in (*within, *between)}


def _place(case: Case, user: int) -> int:
    """Her position; one who is not in the order has nobody after her."""
    return int(np.append(np.flatnonzero(case.order == user), len(case.order))[0])
