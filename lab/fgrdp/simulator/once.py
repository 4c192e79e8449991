"""One simulated query: the real rounds, mechanisms and estimators, without the network."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from fgrdp.simulator.hashed_matrix import HashedMatrix, HashedParts
from fgrdp.simulator.noise import SeededNoise
from fgrdp_protocol.analysis import analyst
from fgrdp_protocol.analysis.design import Reports, Transcript
from fgrdp_protocol.arrays import Floats, Ints, Lists
from fgrdp_protocol.errors import RunError
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.public.words import ROWS
from fgrdp_protocol.release import user
from fgrdp_protocol.release.rounds import asked_in

_BATCH_ITEMS = 2_000_000
"""Users report in batches with about this many friends in all, which bounds the memory."""


@dataclass(frozen=True)
class Simulated:
    result: Result
    board: Board
    transcript: Transcript
    matrix: Matrix | None


def simulate_once(
    friends: Lists,
    levels: Ints,
    terms: Terms,
    rng: np.random.Generator,
    dropout: float | Floats = 0,
    max_download: int | None = None,
    tamper: Callable[[Board, Reports], Reports] | None = None,
    groups: Ints | None = None,
) -> Simulated:
    """Everyone joins. `dropout` is the chance, or each user's, of being lost in each later round.

    `tamper` may change a round's degrees or counts, as liars would.
    """
    noise, board, matrix = SeededNoise(rng), Board(terms), None
    transcript: dict[str, Reports] = {}
    step: Announcement | Result = analyst.after_joining(terms, levels, rng, groups=groups)
    while isinstance(step, Announcement):
        board = user.accept(board, step)
        users = asked_in(board)
        if not len(users):
            step = analyst.after_round(board, transcript, matrix, rng, max_download)
            continue
        if np.any(dropout):
            users = users[rng.random(len(users)) >= np.broadcast_to(dropout, len(levels))[users]]
        if not len(users):
            raise RunError(f"everyone dropped out by the {board.round} round; lower the dropout")
        if board.round == ROWS:
            has_row = np.zeros(len(board.order), np.bool_)
            has_row[board.positions[users]] = True
            kind = HashedParts if board.parts else HashedMatrix
            matrix = cast(Matrix, kind(board, friends, has_row, int(rng.integers(1 << 63))))
            values = matrix.ones_in(board.positions[users])[:, None]
        else:
            values = np.concatenate([
                user.report_values(board, batch, friends.take(batch), matrix, noise)
                for batch in _batches(users, friends)
            ])  # fmt: skip
        sent = Reports(users, values)
        transcript[board.round] = tamper(board, sent) if tamper and board.round != ROWS else sent
        step = analyst.after_round(board, transcript, matrix, rng, max_download)
    return Simulated(step, board, transcript, matrix)


def _batches(users: Ints, friends: Lists) -> Iterator[Ints]:
    batch_of = np.cumsum(friends.sizes[users]) // _BATCH_ITEMS
    yield from np.split(users, np.flatnonzero(np.diff(batch_of)) + 1)
