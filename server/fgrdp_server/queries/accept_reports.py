"""Taking in reports: each is checked, and stored at most once."""

import base64
import hmac
import json
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import Connection, update

from fgrdp_protocol.analysis.analyst import Tally
from fgrdp_protocol.public.messages import Batch, Receipt, Refusal, RefusalType, Report
from fgrdp_protocol.public.words import JOINING, ROWS
from fgrdp_protocol.sizes import counted
from fgrdp_server.api.problems import Problem
from fgrdp_server.members.membership import credential_hashes, secret_hash
from fgrdp_server.queries.round_cache import AnnouncedRound, RoundCache
from fgrdp_server.storage.database import insert_rows, select_for
from fgrdp_server.storage.stored_queries import find_round, tally_of
from fgrdp_server.storage.tables import reports, rounds

_NAMED_DECLINERS = 20


@dataclass(frozen=True)
class Delivery:
    """One request's reports, and its size in bytes, for the record."""

    batch: Batch
    size: int


class _Refused(Exception):
    def __init__(self, type_: RefusalType, detail: str) -> None:
        super().__init__(detail)
        self.type = type_


def take_reports(
    connection: Connection,
    cache: RoundCache,
    query: str,
    round_: str,
    deliveries: Sequence[Delivery],
) -> tuple[list[Receipt | Problem], Tally]:
    """Gives the answer to each delivery. The caller holds the query's lock."""
    state, announced = find_round(connection, query, round_), cache.at(connection, query, round_)
    batches = [each.batch for each in deliveries if each.batch.announcement == announced.digest]
    names = [report["user"] for batch in batches for report in batch.reports]
    credentials, seats = credential_hashes(connection, names), seats_of(announced, names)
    earlier = "SELECT user_id, body FROM reports WHERE query_id = ? AND round = ? AND user_id IN"
    stored = dict(select_for(connection, earlier, (query, round_), names))
    fresh: list[tuple[str, int, bytes | None]] = []

    def take(report: Report, place: int, bits: int) -> None:
        name = report["user"]
        if not hmac.compare_digest(credentials.get(name, b""), secret_hash(report["credential"])):
            raise _Refused("bad-credential", "that is not this user's credential")
        if place < 0:
            raise _Refused("not-asked", f"she is not asked in the {round_} round")
        body = _body(announced, report, bits)
        if name not in stored:
            if state.closed_at is not None:
                raise _Refused("round-closed", f"the {round_} round has closed")
            stored[name] = body
            fresh.append((name, place, body))
        elif stored[name] != body:
            raise _Refused("conflicting-report", "she has already sent a different report")

    answers: list[Receipt | Problem] = []
    received = 0
    for delivery in deliveries:
        if delivery.batch.announcement != announced.digest:
            detail = "these reports were made for another announcement"
            answers.append(Problem("wrong-announcement", detail))
            continue
        refused, before = [], len(fresh)
        for report in delivery.batch.reports:
            try:
                take(report, *next(seats))
            except _Refused as refusal:
                refused.append(Refusal(user=report["user"], type=refusal.type, detail=str(refusal)))
        answers.append(Receipt(refused=refused))
        received += delivery.size if len(fresh) > before else 0

    decliners = [name for name, _, body in fresh if body is None]
    tally = replace(
        tally_of(state),
        reported=state.reported + len(fresh) - len(decliners),
        declined=state.declined + len(decliners),
    )
    if fresh:
        insert_rows(connection, reports, [(query, round_, *report) for report in fresh])
        named = (json.loads(state.declined_by) + decliners)[:_NAMED_DECLINERS]
        connection.execute(
            update(rounds)
            .filter_by(query_id=query, name=round_)
            .values(
                reported=tally.reported,
                declined=tally.declined,
                declined_by=json.dumps(named),
                bytes_received=state.bytes_received + received,
            )
        )
    return answers, tally


def seats_of(announced: AnnouncedRound, names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """For each, the place under which her report is stored or else −1, and the bits in her row."""
    places = bits = np.zeros(len(names), np.int64)
    if announced.board.round != JOINING:
        places = announced.roster.find(names)
        places = np.where(announced.is_asked[places], places, -1)
    if announced.board.round == ROWS:
        positions = announced.board.positions[places]
        places = np.where(places < 0, -1, announced.layout.slots[positions])
        bits = announced.layout.lengths[positions]
    return zip(places.tolist(), bits.tolist(), strict=True)


def _body(announced: AnnouncedRound, report: Report, bits: int) -> bytes | None:
    if report["declined"]:
        if report["values"] or report["row"]:
            raise _Refused("wrong-length", "a user who declines sends nothing else")
        return None
    return _row(report, bits) if announced.board.round == ROWS else _values(announced, report)


def _values(announced: AnnouncedRound, report: Report) -> bytes:
    (width, low, high), values = announced.values_range, report["values"]
    if len(values) != width or report["row"]:
        raise _Refused("wrong-length", f"this round takes {counted(width, 'value')} and no row")
    for value in values:
        if not low <= value <= high:
            raise _Refused("out-of-range", f"values must lie between {low} and {high}")
    return struct.pack(f"<{width}q", *values)


def _row(report: Report, bits: int) -> bytes:
    try:
        row = base64.b64decode(report["row"], validate=True)
    except ValueError:
        raise _Refused("wrong-length", "the row is not in base64") from None
    if len(row) != (size := (bits + 7) // 8) or report["values"]:
        detail = f"her row must have {counted(size, 'byte')}, and come with no values"
        raise _Refused("wrong-length", detail)
    if bits % 8 and row[-1] & (0xFF >> bits % 8):
        raise _Refused("out-of-range", "the padding after her last bit must be zeros")
    return row
