"""Taking in reports: each is checked, and stored at most once."""

import base64
import hmac
import json
import struct
from dataclasses import dataclass, replace

from sqlalchemy import Connection, insert, select, update

from fgrdp_protocol.analyst import Tally
from fgrdp_protocol.board import Round
from fgrdp_protocol.limits import MAX_LEVELS
from fgrdp_protocol.messages import Batch, Receipt, Refusal, RefusalType, Report
from fgrdp_server.membership import credential_hashes, secret_hash
from fgrdp_server.problems import Problem
from fgrdp_server.records import find_round, tally_of
from fgrdp_server.stages import Stage, Stages
from fgrdp_server.storage.tables import reports, rounds

_NAMED_DECLINERS = 20


class _Refused(Exception):
    def __init__(self, type_: RefusalType, detail: str) -> None:
        super().__init__(detail)
        self.type = type_


@dataclass(frozen=True)
class _Checked:
    place: int
    body: bytes | None


def take_reports(
    connection: Connection, stages: Stages, query: str, round_: Round, batch: Batch, size: int
) -> tuple[Receipt, Tally]:
    """The caller holds the query's lock. `size` is that of the request, for the record."""
    state = find_round(connection, query, round_)
    stage, names = stages.at(connection, query, round_), [each.user for each in batch.reports]
    if batch.announcement != stage.digest:
        raise Problem("wrong-announcement", "these reports were made for another announcement")

    credentials = credential_hashes(connection, names)
    earlier = select(reports.c.user_id, reports.c.body).filter_by(query_id=query, round=round_)
    stored = dict(connection.execute(earlier.where(reports.c.user_id.in_(names))).all())
    fresh, refused = {}, []
    for report in batch.reports:
        try:
            expected = credentials.get(report.user, b"")
            if not hmac.compare_digest(expected, secret_hash(report.credential)):
                raise _Refused("bad-credential", "that is not this user's credential")
            checked = _check(stage, report)
            if report.user not in stored:
                if state.closed_at is not None:
                    raise _Refused("round-closed", f"the {round_} round has closed")
                stored[report.user], fresh[report.user] = checked.body, checked
            elif stored[report.user] != checked.body:
                raise _Refused("conflicting-report", "she has already sent a different report")
        except _Refused as refusal:
            refused.append(Refusal(user=report.user, type=refusal.type, detail=str(refusal)))

    decliners = [name for name, report in fresh.items() if report.body is None]
    tally = replace(
        tally_of(state),
        reported=state.reported + len(fresh) - len(decliners),
        declined=state.declined + len(decliners),
    )
    if fresh:
        connection.execute(
            insert(reports).values(query_id=query, round=round_),
            [{"user_id": name, "place": r.place, "body": r.body} for name, r in fresh.items()],
        )
        named = (json.loads(state.declined_by) + decliners)[:_NAMED_DECLINERS]
        connection.execute(
            update(rounds)
            .filter_by(query_id=query, name=round_)
            .values(
                reported=tally.reported,
                declined=tally.declined,
                declined_by=json.dumps(named),
                bytes_received=state.bytes_received + size,
            )
        )
    return Receipt(refused=refused), tally


def _check(stage: Stage, report: Report) -> _Checked:
    round_, place = stage.board.round, 0
    if round_ != "joining":
        place = stage.index_of.get(report.user, -1)
        if place < 0 or not stage.is_asked[place]:
            raise _Refused("not-asked", f"she is not asked in the {round_} round")
    if round_ == "rows":
        place = int(stage.board.positions[place])
    if report.declined:
        if report.values or report.row:
            raise _Refused("wrong-length", "a user who declines sends nothing else")
        return _Checked(place, None)
    return _Checked(
        place, _row(stage, report, place) if round_ == "rows" else _values(stage, report)
    )


def _values(stage: Stage, report: Report) -> bytes:
    if stage.board.round == "joining":
        width, low, high = 1, 1, MAX_LEVELS
    else:
        width, high = stage.values_shape
        low = -high
    if len(report.values) != width or report.row:
        raise _Refused("wrong-length", f"this round takes {width} value(s) and no row")
    if not all(low <= value <= high for value in report.values):
        raise _Refused("out-of-range", f"values must lie between {low} and {high}")
    return struct.pack(f"<{width}q", *report.values)


def _row(stage: Stage, report: Report, position: int) -> bytes:
    try:
        row = base64.b64decode(report.row, validate=True)
    except ValueError:
        raise _Refused("wrong-length", "the row is not in base64") from None
    size, bits = stage.layout.row_size(position), len(stage.layout.columns(position))
    if len(row) != size or report.values:
        raise _Refused("wrong-length", f"her row must have {size} bytes, and come with no values")
    if bits % 8 and row[-1] & (0xFF >> bits % 8):
        raise _Refused("out-of-range", "the padding after her last bit must be zeros")
    return row
