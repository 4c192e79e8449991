"""Keeping the time of an agent's requests from telling how many friends its user has.

All work on her friend list is done in a slot, and no request is made until the slot is over. Its
length follows from public values alone, and allows for 10,000 friends on a slow machine. An analyst
can make the work that does not depend on her list as slow as it likes, so that is timed beforehand.
"""

import gc
import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fgrdp_protocol.public.board import Board
from fgrdp_protocol.release.rounds import layout_of, reads_matrix, values_round

log = logging.getLogger(__name__)
MOST_FRIENDS = 10_000
SHORTEST_SLOT = 0.5
"""For reading, hashing and storing that many ids, and for the disk."""

_SECONDS_PER_PAIR = 120e-9
_SECONDS_PER_BYTE = 10e-9
_REHEARSALS = 3
"""The slot allows for the public work to take this many times as long as it just did."""


def slot_for(board: Board, user: int) -> float:
    """The seconds that a user has for her report in the board's round, beyond the rehearsal."""
    if not reads_matrix(board):
        return SHORTEST_SLOT
    own, inside = board, user
    if board.parts:
        own, inside = board.parts[board.groups[user]], int(board.index_in_group[user])
    later = min(len(own.order) - int(own.positions[inside]) - 1, MOST_FRIENDS)
    fetched = int(layout_of(board).downloads(board.positions[[user]])[0])
    work = _SECONDS_PER_PAIR * math.comb(later, 2) + values_round(own).seconds(own, inside)
    return SHORTEST_SLOT + work + _SECONDS_PER_BYTE * fetched


@dataclass(frozen=True)
class Pace:
    is_kept: bool

    @contextmanager
    def slot(
        self, seconds: float = SHORTEST_SLOT, rehearse: Callable[[], object] | None = None
    ) -> Iterator[None]:
        """`rehearse` does the same work as the block, for a user with no friends."""
        if self.is_kept and rehearse:
            started = time.monotonic()
            rehearse()
            seconds += _REHEARSALS * (time.monotonic() - started)
        started = time.monotonic()
        try:
            yield
        finally:
            if self.is_kept:
                # Otherwise the garbage would be collected later, between two requests.
                gc.collect()
                time.sleep(max(started + _stretched(seconds, started) - time.monotonic(), 0))


def _stretched(seconds: float, started: float) -> float:
    """A slot that was too short is doubled until it is not, which gives little away."""
    if (taken := time.monotonic() - started) <= seconds:
        return seconds
    log.warning(
        "work that should take under %.1f s took %.1f s, which the analyst can notice; this "
        "machine is very busy, or the list has over %d friends",
        seconds, taken, MOST_FRIENDS,
    )  # fmt: skip
    return seconds * 2.0 ** math.ceil(math.log2(taken / seconds))
