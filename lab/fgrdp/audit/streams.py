"""The noise in the reports of two hosted users, reduced to streams of fair coins.

Spawned processes import this module, so it loads nothing heavy.
"""

from collections.abc import Callable

import numpy as np

from fgrdp.audit.cases import planned_case
from fgrdp.audit.neighbours import Forgery
from fgrdp_protocol.arrays import Bools, Lists
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.release import user
from fgrdp_protocol.release.mechanisms import Noise

BIAS = 1e-3
"""At the budget used here, each coin is fair to within this."""

Streams = dict[tuple[int, str], Bools]
"""By user and by the part of her reports."""


def draw_streams(noise: Noise, length: int) -> Streams:
    """Two users with no friends answer each round `length` times, side by side in one batch."""
    question = Question.of(epsilon=BIAS, stat="triangles", alpha=0.5)
    case = planned_case(question, np.ones(4, np.int64), np.random.default_rng(0))
    degrees, rows, counts = case.boards
    users, nobody = np.tile(case.order[:2], length), Lists.of([[]] * 2 * length)
    matrix = Forgery(False, np.zeros((0, 2), np.int64)).downloaded_by(users[0], counts)
    packed = np.array([row[0] for row in user.report_rows(rows, users, nobody, noise)])
    plus, minus = user.report_values(counts, users, nobody, matrix, noise).T
    coins = {
        "degree": user.report_values(degrees, users, nobody, None, noise)[:, 0] > 0,
        "first bit": packed & 128 > 0,
        "second bit": packed & 64 > 0,
        "first count": plus > 0,
        "second count": minus > 0,
    }
    return {(who, part): both[who::2] for who in (0, 1) for part, both in coins.items()}


def draw_afresh(source: Callable[[], Noise], length: int) -> Streams:
    return draw_streams(source(), length)
