"""What a protocol must provide, and the ones that exist. Adding one touches no route or table."""

from fractions import Fraction
from typing import Protocol

import numpy as np

from fgrdp_protocol import paper, scaled
from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.board import Board, Plan, Round
from fgrdp_protocol.matrix import Layout, Matrix
from fgrdp_protocol.mechanisms import Noise
from fgrdp_protocol.question import ProtocolName, Question, Terms
from fgrdp_protocol.results import Findings, Reports, Transcript


class GraphProtocol(Protocol):
    ROWS_POINT_FORWARD: bool

    def degree_share(self, question: Question) -> Fraction:
        """β; with 0 there is no degrees round."""

    def strict_first(self, terms: Terms) -> bool:
        """Which end of the order the strict users must be at."""

    def needs_counts(self, terms: Terms) -> bool: ...

    def check_plan(self, board: Board) -> None:
        """Raise UnsafeRequest unless the plan is one that this protocol's proof covers."""

    def counts_shape(self, board: Board) -> tuple[int, int]:
        """The number of values in a counts report, and the bound on their magnitude."""

    def report_counts(
        self, board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
    ) -> Ints: ...

    def make_plan(
        self, board: Board, noisy_degrees: Reports | None, rng: np.random.Generator
    ) -> Plan: ...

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
    return Layout(len(board.plan.order), PROTOCOLS[board.terms.protocol].ROWS_POINT_FORWARD)
