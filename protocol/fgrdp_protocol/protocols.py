"""What a protocol must provide, and the ones that exist. Adding one touches no route or table."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Protocol

import numpy as np

from fgrdp_protocol import paper, scaled
from fgrdp_protocol.arrays import Bools, Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Board, Plan, Round
from fgrdp_protocol.public.fields import Message
from fgrdp_protocol.public.matrix import Layout, Matrix
from fgrdp_protocol.public.question import ProtocolName, Question, Terms
from fgrdp_protocol.public.results import Findings, Reports, Transcript
from fgrdp_protocol.release.mechanisms import Noise


class GraphProtocol(Protocol):
    PLAN: type[Plan]
    """With the protocol's own fields."""
    READING: type[Message]
    """What it announces once the rows are in."""

    def degree_share(self, question: Question, users: int) -> Fraction:
        """β; with 0 there is no degrees round."""

    def least_download(self, users: int) -> int:
        """The smallest limit on one user's download that a plan in form 2 can keep to."""

    def default_download(self, users: int) -> int | None:
        """The limit in form 2 when the question sets none."""

    def strict_first(self, terms: Terms) -> bool:
        """Which end of the order the strict users must be at."""

    def needs_counts(self, terms: Terms) -> bool: ...

    # The user's side

    def check_plan(self, board: Board) -> None:
        """Raise UnsafeRequest unless the plan is one that this protocol's proof covers."""

    def share_spent(self, board: Board) -> Fraction:
        """The most of its budget that one tie can lose after the degrees round."""

    def layout(self, board: Board) -> Layout:
        """The format of the rows."""

    def counts_shape(self, board: Board) -> tuple[int, int]:
        """The number of values in a counts report, and the bound on their magnitude."""

    def report_counts(
        self, board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
    ) -> Ints: ...

    # The analyst's side

    def make_plan(
        self,
        board: Board,
        noisy_degrees: Reports | None,
        rng: np.random.Generator,
        max_download: int | None = None,
    ) -> Plan: ...

    def possible_rows(self, board: Board, transcript: Transcript, matrix: Matrix) -> Bools:
        """For each row, whether an honest user could have sent it and her degree."""

    def possible_counts(self, board: Board, transcript: Transcript) -> Bools: ...

    def make_reading(self, board: Board, transcript: Transcript) -> Message | None: ...

    def name_shares(self, board: Board, rows: float, counts: float) -> dict[str, float]:
        """By purpose, how a user with these shares spends what the degrees round left."""

    def estimate(self, board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings: ...


PROTOCOLS: dict[ProtocolName, GraphProtocol] = {"scaled": scaled, "paper": paper, "uniform": paper}


def rounds_of(terms: Terms) -> tuple[Round, ...]:
    needed: dict[Round, bool] = {
        "joining": True,
        "degrees": bool(terms.degree_share),
        "rows": terms.wants_triangles,
        "counts": PROTOCOLS[terms.protocol].needs_counts(terms),
    }
    return tuple(round_ for round_, is_needed in needed.items() if is_needed)


def round_after(board: Board) -> Round | None:
    rounds = rounds_of(board.terms)
    return next(iter(rounds[rounds.index(board.round) + 1 :]), None)


def layout_of(board: Board) -> Layout:
    return PROTOCOLS[board.terms.protocol].layout(board)


def read_plan(terms: Terms, fields: Mapping[str, object]) -> Plan:
    kind = PROTOCOLS[terms.protocol].PLAN
    if foreign := fields.keys() - kind.model_fields.keys():
        raise UnsafeRequest(
            f"a plan for `{terms.protocol}` has no {ascii(min(foreign))[1:-1][:40]}"
        )
    return kind.model_validate(fields)
