"""Reading what is stored about queries."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, select

from fgrdp_protocol.analyst import Tally, open_query
from fgrdp_protocol.board import ROUNDS, Round
from fgrdp_protocol.matrix import Layout
from fgrdp_protocol.protocols import rounds_of
from fgrdp_protocol.question import Question
from fgrdp_protocol.results import Reports
from fgrdp_server.documents import QueryStatus, RoundStatus
from fgrdp_server.problems import Problem
from fgrdp_server.storage.tables import queries, reports, rounds

Record = Row[*tuple[Any, ...]]


def find_query(connection: Connection, query: str) -> Record:
    is_id = re.fullmatch("[0-9a-f]{16}", query)
    if is_id and (found := connection.execute(select(queries).filter_by(id=query)).first()):
        return found
    raise Problem("unknown-query", "there is no query with that id")


def find_round(connection: Connection, query: str, round_: Round) -> Record:
    """A round whose announcement and reports are still kept."""
    if find_query(connection, query).is_purged:
        raise Problem("purged", "the query ended a while ago, and only its result is kept")
    if found := connection.execute(select(rounds).filter_by(query_id=query, name=round_)).first():
        return found
    raise Problem("wrong-round", f"the query has not opened a {round_} round")


def open_rounds(connection: Connection) -> Sequence[Record]:
    """The current round of every open query, oldest query first."""
    current = (queries.c.id == rounds.c.query_id) & (queries.c.status == rounds.c.name)
    found = select(rounds).join(queries, current).where(queries.c.status.in_(ROUNDS))
    return connection.execute(found.order_by(queries.c.created_at, queries.c.id)).all()


def tally_of(state: Record) -> Tally:
    return Tally(state.name, state.asked, state.reported, state.declined, state.deadline)


def statuses(connection: Connection, found: Sequence[Record], now: float) -> list[QueryStatus]:
    opened = defaultdict(list)
    for state in connection.execute(
        select(rounds).where(rounds.c.query_id.in_([q.id for q in found]))
    ):
        fields = state._asdict() | {"declined_by": json.loads(state.declined_by)}
        opened[state.query_id].append(RoundStatus.model_validate(fields))
    return [_status(query, opened[query.id], now) for query in found]


def _status(query: Record, opened: list[RoundStatus], now: float) -> QueryStatus:
    question = Question.model_validate_json(query.question)
    return QueryStatus(
        id=query.id,
        status=query.status,
        question=question,
        created_at=query.created_at,
        ended_at=query.ended_at,
        now=now,
        planned_rounds=list(rounds_of(open_query(question, 0))),
        rounds=sorted(opened, key=lambda state: ROUNDS.index(state.name)),
        result=json.loads(query.result or "null"),
        error=query.error,
        picture=json.loads(query.picture or "null"),
    )


def read_joiners(connection: Connection, query: str) -> dict[str, int]:
    """Each one's level, in the order of their ids and so not of their arrival."""
    found = select(reports.c.user_id, reports.c.body).filter_by(query_id=query, round="joining")
    rows = connection.execute(found.where(reports.c.body.is_not(None)))
    return dict(sorted((name, int.from_bytes(body, "little")) for name, body in rows))


def read_places(connection: Connection, query: str, round_: Round) -> list[int]:
    found = select(reports.c.place).filter_by(query_id=query, round=round_)
    return list(connection.scalars(found.where(reports.c.body.is_not(None))))


def read_values(connection: Connection, query: str, round_: Round) -> Reports:
    found = select(reports.c.place, reports.c.body).filter_by(query_id=query, round=round_)
    rows = connection.execute(found.where(reports.c.body.is_not(None))).all()
    values = np.frombuffer(b"".join(row.body for row in rows), "<i8").reshape(len(rows), -1)
    return Reports(np.array([row.place for row in rows], np.int64), values)


def read_matrix(connection: Connection, query: str, layout: Layout, start: int, stop: int) -> bytes:
    """A range of the matrix's bytes, put together from the stored rows. A missing row is zeros."""
    first = int(np.searchsorted(layout.offsets, start, "right")) - 1
    after_last = int(np.searchsorted(layout.offsets, stop))
    origin = int(layout.offsets[first])
    data = bytearray(max(int(layout.offsets[after_last]) - origin, 0))
    found = select(reports.c.place, reports.c.body).filter_by(query_id=query, round="rows")
    for position, row in connection.execute(
        found.where(reports.c.place.between(first, after_last - 1))
    ):
        if row:
            at = int(layout.offsets[position]) - origin
            data[at : at + len(row)] = row
    return bytes(data[start - origin : stop - origin])
