"""What follows from a query's terms about its rounds. Agents and the analyst ask here alike."""

from collections.abc import Mapping

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Board, Plan, per_board
from fgrdp_protocol.public.features import COMPACT, Features
from fgrdp_protocol.public.matrix import Layout
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.words import JOINING, ROWS
from fgrdp_protocol.release.design import PlanRules, Release, Round, RowsRound
from fgrdp_protocol.release.groups import in_parts
from fgrdp_protocol.stats.releases import RELEASES


def release_of(terms: Terms) -> Release:
    release = RELEASES[terms.stat][terms.protocol]
    return in_parts(release) if terms.has_parts else release


def optional_for(terms: Terms) -> Features:
    return release_of(terms).features | {COMPACT}


def rounds_of(terms: Terms) -> tuple[str, ...]:
    return JOINING, *(each.name for each in release_of(terms).rounds if each.is_held(terms))


def rounds_until(terms: Terms, last: str) -> tuple[str, ...]:
    """All of them, if there is no such round."""
    rounds = rounds_of(terms)
    return rounds[: rounds.index(last) + 1] if last in rounds else rounds


def _rounds_after(board: Board) -> tuple[str, ...]:
    return rounds_of(board.terms)[len(rounds_until(board.terms, board.round)) :]


def round_after(board: Board) -> str | None:
    return next(iter(_rounds_after(board)), None)


def has_rows(terms: Terms) -> bool:
    return ROWS in rounds_of(terms)


def reads_matrix(board: Board) -> bool:
    return ROWS in rounds_until(board.terms, board.round)[:-1]


@per_board
def asked_in(board: Board) -> Ints:
    """The roster indices of those who owe a report in the board's round."""
    return asked_at(board, board.round)


def asked_at(board: Board, round_: str) -> Ints:
    return _named(board, round_).asked(board)


def may_be_asked_later(board: Board, user: int) -> bool:
    rounds = _rounds_after(board)
    return any(not board.has_plan or user in asked_at(board, each) for each in rounds)


def values_round(board: Board) -> Round:
    round_ = _named(board, board.round)
    assert isinstance(round_, Round)
    return round_


def layout_of(board: Board) -> Layout:
    round_ = _named(board, ROWS)
    assert isinstance(round_, RowsRound)
    return round_.layout(board)


def plan_rules(terms: Terms) -> PlanRules:
    if (rules := release_of(terms).plan) is None:
        raise UnsafeRequest(f"`{terms.stat}` has no plan under `{terms.protocol}`")
    return rules


def read_plan(terms: Terms, fields: Mapping[str, object]) -> Plan:
    kind = plan_rules(terms).kind
    if foreign := fields.keys() - kind.model_fields.keys():
        raise UnsafeRequest(
            f"a plan for `{terms.protocol}` has no {ascii(min(foreign))[1:-1][:40]}"
        )
    return kind.model_validate(fields)


def _named(board: Board, name: str) -> Round | RowsRound:
    return next(each for each in release_of(board.terms).rounds if each.name == name)
