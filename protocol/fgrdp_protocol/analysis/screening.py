"""Setting aside the reports that cannot be honest.

Only released values are read, so none of this bears on privacy.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol.analysis import degrees
from fgrdp_protocol.analysis.design import Reports, Transcript
from fgrdp_protocol.arrays import Bools, Ints
from fgrdp_protocol.errors import RunError
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.words import DEGREES, ROWS
from fgrdp_protocol.release.rounds import rounds_of
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.stats.analyses import analysis_of


@dataclass(frozen=True)
class Screened:
    transcript: Transcript
    """Without the reports that were set aside."""
    doubted: Ints
    """Those who sent them."""

    @classmethod
    def of(cls, board: Board, sent: Transcript, matrix: Matrix | None) -> Self:
        """Rows are checked once, as their round closes, and are then announced as missing.

        A row is checked together with its sender's degree, so both go if it fails.
        """
        checks, kept, doubted = analysis_of(board.terms).checks, dict(sent), [np.zeros(0, np.int64)]

        def keep(round_: str, passed: Bools) -> None:
            if not passed.any():
                raise RunError(f"no report of the {round_} round could be an honest one")
            reports = kept[round_]
            if not passed.all():
                kept[round_] = Reports(reports.users[passed], reports.values[passed])
            doubted.append(reports.users[~passed])

        for round_ in filter(kept.__contains__, rounds_of(board.terms)):
            if round_ == DEGREES:
                keep(round_, degrees.possible(board, kept[round_]))
            elif round_ == ROWS and board.round != ROWS:
                keep(round_, board.has_row[board.positions[kept[round_].users]])
            elif round_ in checks:
                keep(round_, checks[round_](board, kept, matrix))
            if round_ == ROWS and DEGREES in kept:
                keep(DEGREES, ~np.isin(kept[DEGREES].users, doubted[-1]))
        return cls(kept, np.unique(np.concatenate(doubted)))

    @property
    def warnings(self) -> list[str]:
        if not len(self.doubted):
            return []
        users = counted(len(self.doubted), "user")
        return [
            f"Reports of {users} did not fit what else was released, and were treated as missing. "
            "Such a user has lied, or lists many friends who do not list her."
        ]
