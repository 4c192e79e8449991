"""What lost users do to a triangle count.

A triangle is counted only if its last user sent a degree, its middle user a row too, and its
first user a count as well. So a user who leaves takes other users' triangles with her.
"""

from dataclasses import dataclass
from typing import Self

from fgrdp_protocol.board import Board
from fgrdp_protocol.results import Transcript


@dataclass(frozen=True)
class Turnout:
    """The share of the roster that is still there after each round."""

    degrees: float
    rows: float
    counts: float

    @classmethod
    def of(cls, board: Board, transcript: Transcript) -> Self:
        roster = len(board.levels)
        rows = int(board.has_row.sum()) / roster
        answered = (
            len(transcript["counts"].users) / len(board.asked) if "counts" in transcript else 1
        )
        return cls(len(board.plan.order) / roster, rows, rows * answered)

    @property
    def triangles(self) -> float:
        """The share of triangles that are counted."""
        return self.degrees * self.rows * self.counts

    def variance(self, any_role: float, first_or_middle: float, first: float) -> float:
        """Each argument is Σ(t − mean)² over the roster; t counts her triangles in those roles."""
        return (
            (1 / self.degrees - 1) * any_role
            + (1 / self.rows - 1 / self.degrees) * first_or_middle
            + (1 / self.counts - 1 / self.rows) * first
        )
