"""Works out a report's privacy loss by watching the agent's code use a scripted source of noise.

No formula of any mechanism is repeated here. The script fixes what the noise comes to, so two
friend lists must give the very same report, and all that may differ is what went into the noise.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import cycle

import numpy as np

from fgrdp.audit.neighbours import Changes, Forgery
from fgrdp_protocol.arrays import Bools, Floats, Ints, Lists, Words
from fgrdp_protocol.public.bits import WORD
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.release import user
from fgrdp_protocol.release.mechanisms import Noise
from fgrdp_protocol.release.rounds import reads_matrix

_SCRIPTS = ((WORD // 2, 1), (0, -(1 << 61)), (WORD - 1, 1 << 61))
"""A word and a noisy value: a usual outcome, and the extremes that would expose a private clamp."""


class Leak(Exception):
    """A report depends on the friend list in a way that no finite loss is known to cover."""


@dataclass
class Script:
    """Gives the same words over and over, and records what is put through the Laplace noise."""

    pattern: Ints
    outcome: int | None = None
    """What every noisy value comes to. With None it shows both the value and the scale."""
    words_used: int = 0
    noised: list[tuple[Ints, Fraction]] = field(default_factory=list)

    def laplace(self, values: Ints, scale: Fraction) -> Ints:
        self.noised.append((values.copy(), scale))
        if self.outcome is None:
            return values + math.floor(scale)
        return np.full(len(values), self.outcome + len(self.noised))

    def words(self, count: int) -> Words:
        self.words_used += count
        times = count // max(len(self.pattern), 1) + 1
        return np.tile(self.pattern.astype(np.uint32), times)[:count]


def reports(
    board: Board, users: Ints, lists: Lists, matrix: Matrix | None, noise: Noise
) -> Ints | Bools:
    """A line for each user: her values, or every bit of her row with its padding."""
    if board.round != "rows":
        return user.report_values(board, users, lists, matrix, noise)
    rows = list(user.report_rows(board, users, lists, noise))
    size = max(len(row) for row in rows)
    packed = np.frombuffer(b"".join(row.ljust(size, b"\0") for row in rows), np.uint8)
    return np.unpackbits(packed).reshape(len(rows), 8 * size).astype(np.bool_)


def value_shifts(board: Board, changes: Changes) -> Iterator[Floats]:
    """For each matrix and script: how many scales each noised value (row) moves by in each change.

    Laplace noise at scale s on a value that moves by d loses exactly |d|/s.
    """
    users = np.full(len(changes.lists), changes.user)
    matrices: list[Matrix | None] = [None]
    if reads_matrix(board):
        matrices = [forgery.downloaded_by(changes.user, board) for forgery in changes.forgeries]
    # The first matrix meets every script, and the rest take them in turn.
    matrices = matrices[:1] * len(_SCRIPTS) + matrices[1:]
    for matrix, (word, outcome) in zip(matrices, cycle(_SCRIPTS)):
        script = Script(np.array([word]), outcome)
        sent = reports(board, users, changes.lists, matrix, script)
        if any(len(values) % len(users) for values, _ in script.noised):
            raise Leak("the scale of the noise depends on the friend list")
        if np.any(sent != sent[0]):
            raise Leak("a value depends on the friend list other than through the noise")
        # A user may put several values through one call, and they then lie side by side.
        each = (
            (v, scale) for values, scale in script.noised for v in values.reshape(len(users), -1).T
        )
        yield np.array([_shifts(*noised, changes) for noised in each], ndmin=2)


def _shifts(values: Ints, scale: Fraction, changes: Changes) -> Floats:
    if values.dtype.kind != "i" or scale <= 0:
        raise Leak("the noise was given a floating-point value, or no scale")
    shifts: Floats = (values[changes.after] - values[changes.before]) / float(scale)
    return shifts


def row_losses(board: Board, changes: Changes) -> Floats:
    """By change, the sum of |log odds| over the bits that it turns over.

    Each bit must follow its own word alone, and switch at a threshold that is the same for every
    friend list. The thresholds are found by bisection, and then put to every list.
    """

    def rows(lists: Lists, words: Ints) -> Bools:
        script = Script(words)
        bits = reports(board, np.full(len(lists), changes.user), lists, None, script)
        if script.words_used != width * len(lists):
            raise Leak("the number of random words in a row is not fixed")
        return bits.astype(np.bool_)

    nobody, counter = Lists.of([[]]), Script(np.zeros(1, np.int64))
    reports(board, np.array([changes.user]), nobody, None, counter)
    width, users = counter.words_used, np.full(len(changes.lists), changes.user)
    if len({len(row) for row in user.report_rows(board, users, changes.lists, counter)}) > 1:
        raise Leak("the length of a row depends on the friend list")
    thresholds = _bisect(lambda words: rows(nobody, words)[0], width)
    kept = rows(changes.lists, np.zeros(width, np.int64))
    spare = (0, kept.shape[1] - len(thresholds))
    for words in _probes(thresholds):
        if np.any(rows(changes.lists, words) != kept ^ np.pad(words >= thresholds, spare)):
            raise Leak("the bits of a row are not flipped independently, at a public rate")
    flipping = np.pad(WORD - thresholds, spare)
    turned = kept[changes.before] != kept[changes.after]
    if np.any(turned[:, flipping == 0]):
        raise Leak("a bit of a row is sent as it is")
    log_odds = np.abs(np.log((WORD - flipping) / np.maximum(flipping, 1)))
    losses: Floats = turned @ log_odds
    return losses


def _bisect(row: Callable[[Ints], Bools], width: int) -> Ints:
    """For each bit, the first word that flips it; 2³² if none does."""
    low, high = np.zeros(width, np.int64), np.full(width, WORD)
    kept = row(low)
    if width > len(kept):
        raise Leak("a row uses more random words than it has bits")
    while np.any(high - low > 1):
        middle = (low + high) // 2
        flipped = (row(middle) != kept)[:width]
        low, high = np.where(flipped, low, middle), np.where(flipped, middle, high)
    return high


def _probes(thresholds: Ints) -> Iterator[Ints]:
    """Words on either side of the thresholds, such that any two bits get opposite sides in one."""
    below, at = thresholds - 1, np.minimum(thresholds, WORD - 1)
    yield from (below, at, np.full_like(at, WORD - 1))
    for digit in range(max(len(at) - 1, 0).bit_length()):
        yield np.where(np.arange(len(at)) >> digit & 1, at, below)


def check_hosting(board: Board, users: Ints, lists: Lists) -> None:
    """Losses are worked out on batches, so each user must report in one as she would alone.

    Alone she fetches less of the matrix, and that must make no difference either.
    """
    forgery = Forgery(True, np.zeros((0, 2), np.int64), opposite=0.5)

    def sent(indices: Ints) -> list[object]:
        script, chosen = Script(np.array([WORD // 4 * 3])), lists.take(indices)
        if board.round == "rows":
            return list(user.report_rows(board, users[indices], chosen, script))
        matrix = forgery.downloaded_by(users[indices], board) if reads_matrix(board) else None
        return list(user.report_values(board, users[indices], chosen, matrix, script).tolist())

    everyone = np.arange(len(users))
    if sent(everyone) != [sent(alone)[0] for alone in everyone[:, None]]:
        raise Leak("a report, or its noise, depends on the other users whom the agent hosts")
