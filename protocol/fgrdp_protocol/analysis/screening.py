"""Setting aside the reports that cannot be honest.

Only released values are read, so none of this bears on privacy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol import degrees
from fgrdp_protocol.arrays import Bools, Ints
from fgrdp_protocol.errors import RunError
from fgrdp_protocol.protocols import PROTOCOLS
from fgrdp_protocol.public.board import Board, Round
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.results import Reports, Transcript
from fgrdp_protocol.sizes import counted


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
        protocol, kept, doubted = PROTOCOLS[board.terms.protocol], dict(sent), []

        def check(round_: Round, is_possible: Callable[[Reports], Bools]) -> Ints:
            if round_ not in kept:
                return np.zeros(0, np.int64)
            reports, passed = kept[round_], is_possible(kept[round_])
            if not passed.any():
                raise RunError(f"no report of the {round_} round could be an honest one")
            if not passed.all():
                kept[round_] = Reports(reports.users[passed], reports.values[passed])
            doubted.append(reports.users[~passed])
            return doubted[-1]

        check("degrees", lambda reports: degrees.possible(board, reports))
        if board.round == "rows":
            assert matrix is not None
            failed = check("rows", lambda _: protocol.possible_rows(board, kept, matrix))
        else:
            failed = check("rows", lambda reports: board.has_row[board.positions[reports.users]])
        check("degrees", lambda reports: ~np.isin(reports.users, failed))
        check("counts", lambda _: protocol.possible_counts(board, kept))
        return cls(kept, np.unique(np.concatenate([failed, *doubted])))

    @property
    def warnings(self) -> list[str]:
        if not len(self.doubted):
            return []
        users = counted(len(self.doubted), "user")
        return [
            f"Reports of {users} did not fit what else was released, and were treated as missing. "
            "Such a user has lied, or lists many friends who do not list her."
        ]
