"""Correcting for users who leave in mid-query, as if at random. `attrition` does the rest."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol.analysis.design import Transcript
from fgrdp_protocol.arrays import Floats
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.results import Estimate
from fgrdp_protocol.release.rounds import asked_in

_UNSEEN_HUB = 1.5
"""An interval allows for a lost user with this many times the largest degree that was seen."""


def total(terms: Floats, noise_variance: float, answered: float, power: int = 1) -> Estimate:
    """Estimate a sum over the roster from the noisy terms of the share that answered.

    A term grows as the degree to this `power`.
    """
    spread = float(np.var(terms)) * len(terms)
    variance = (noise_variance + (1 - answered) * max(spread - noise_variance, 0)) / answered**2
    found = Estimate.of(float(terms.sum()) / answered, variance)
    return with_room_for(found, float(terms.max()), power, answered)


def with_room_for(found: Estimate, largest_term: float, power: float, answered: float) -> Estimate:
    """Raise the upper end for a hub who may have been lost.

    One hub can hold much of a count, and with her goes every sign of her in the variance. The
    allowance is whole once losing her is as likely as the 5% that an interval may miss.
    """
    hub = min((1 - answered) / 0.05, 1) * _UNSEEN_HUB**power * largest_term
    return found.model_copy(
        update={"high": found.value + math.hypot(found.high - found.value, hub)}
    )


@dataclass(frozen=True)
class Turnout:
    """The share of the roster that is still there after each round.

    A triangle is counted only if its last user sent a degree, its middle user a row too, and its
    first user a count as well, for which a counter needs no row. So a user who leaves takes other
    users' triangles with her.
    """

    roster: int
    degrees: float
    rows: float
    counts: float

    @classmethod
    def of(cls, board: Board, transcript: Transcript) -> Self:
        roster = len(board.levels)
        degrees, senders = len(board.plan.order) / roster, board.has_row[board.plan.leading :]
        rows, sent = degrees * float(senders.mean()), transcript.get("counts")
        answered = 1 if sent is None else len(sent.users) / len(asked_in(board))
        return cls(roster, degrees, rows, (degrees if board.plan.leading else rows) * answered)

    @property
    def is_whole(self) -> bool:
        return self.rows == self.counts == 1

    @property
    def triangles(self) -> float:
        """The share of triangles that are counted."""
        return self._all_of(self.counts, self.rows, self.degrees)

    @property
    def core_triangles(self) -> float:
        """The same in the core, where the first user needs no count."""
        return self._all_of(self.rows, self.rows, self.degrees)

    def _all_of(self, *shares: float) -> float:
        """Nearly their product: each user is drawn from those who are left by the ones before."""
        return math.prod(
            max(share * self.roster - drawn, 1) / max(self.roster - drawn, 1)
            for drawn, share in enumerate(shares)
        )

    def variance(self, any_role: float, first_or_middle: float, first: float) -> float:
        """Each argument is Σ(t − mean)² over the roster; t counts her triangles in those roles."""
        return (
            (1 / self.degrees - 1) * any_role
            + (1 / self.rows - 1 / self.degrees) * first_or_middle
            + (1 / self.counts - 1 / self.rows) * first
        )
