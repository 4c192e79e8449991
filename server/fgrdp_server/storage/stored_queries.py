"""Looking up what is stored about queries."""

import json
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pydantic_core import from_json
from sqlalchemy import Column, Connection, Row, select

from fgrdp_protocol.analysis.analyst import Tally, open_query
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.public.matrix import Layout, PackedMatrix
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.words import JOINING, ROWS
from fgrdp_protocol.release.rounds import rounds_of
from fgrdp_protocol.stats import known_rounds
from fgrdp_server.api.operator_models import QueryStatus, RoundStatus
from fgrdp_server.api.problems import Problem
from fgrdp_server.storage.tables import queries, reports, rounds

Record = Row[*tuple[Any, ...]]
_AT_ONCE = 4000


def find_query(connection: Connection, query: str) -> Record:
    is_id = re.fullmatch("[0-9a-f]{16}", query)
    if is_id and (found := connection.execute(select(queries).filter_by(id=query)).first()):
        return found
    raise Problem("unknown-query", "there is no query with that id")


def find_round(connection: Connection, query: str, round_: str) -> Record:
    """A round whose announcement and reports are still kept."""
    if find_query(connection, query).is_purged:
        raise Problem("purged", "the query ended a while ago, and only its result is kept")
    if found := connection.execute(select(rounds).filter_by(query_id=query, name=round_)).first():
        return found
    raise Problem("wrong-round", f"the query has not opened a {round_} round")


def open_rounds(connection: Connection) -> Sequence[Record]:
    """The current round of every open query, oldest query first."""
    current = (queries.c.id == rounds.c.query_id) & (queries.c.status == rounds.c.name)
    found = select(rounds, *queries.c["features", "download", "is_held", "last_entry"])
    found = found.join(queries, current).where(queries.c.status.in_(list(known_rounds())))
    return connection.execute(found.order_by(queries.c.created_at, queries.c.id)).all()


def last_done(connection: Connection) -> Record | None:
    done = select(queries).filter_by(status="done").order_by(queries.c.ended_at.desc())
    return connection.execute(done.limit(1)).first()


def tally_of(state: Record) -> Tally:
    return Tally(state.name, state.asked, state.reported, state.declined, state.deadline)


def statuses(
    connection: Connection, found: Sequence[Record], now: float, is_brief: bool = False
) -> list[QueryStatus]:
    opened = defaultdict(list)
    for state in connection.execute(
        select(rounds).where(rounds.c.query_id.in_([q.id for q in found]))
    ):
        fields = state._asdict() | {"declined_by": json.loads(state.declined_by)}
        opened[state.query_id].append(RoundStatus.model_validate(fields))
    return [_status(query, opened[query.id], now, is_brief) for query in found]


def _status(query: Record, opened: list[RoundStatus], now: float, is_brief: bool) -> QueryStatus:
    question = Question.model_validate_json(query.question)
    planned, result = rounds_of(open_query(question, 0)), from_json(query.result or "null")
    if result and is_brief:
        result |= {"mixing": None, "groups": None}
    return QueryStatus(
        id=query.id,
        status=query.status,
        question=question,
        created_at=query.created_at,
        ended_at=query.ended_at,
        now=now,
        planned_rounds=list(planned),
        rounds=sorted(opened, key=lambda state: planned.index(state.name)),
        result=result,
        is_held=bool(query.is_held) and query.ended_at is None,
        error=query.error,
        roster=json.loads(query.roster or "null"),
        is_shared=bool(query.is_shared),
        picture=json.loads(query.picture or "null"),
    )


def read_joiners(connection: Connection, query: str) -> tuple[list[str], Ints]:
    """Their ids and their levels, in no set order."""
    names: list[str] = []
    levels = bytearray()
    for some_names, bodies in _bodies(connection, query, JOINING, reports.c.user_id):
        names += some_names
        levels += b"".join(bodies)
    return names, np.frombuffer(levels, "<i8")


def read_values(connection: Connection, query: str, round_: str) -> Reports:
    places, values = array("q"), bytearray()
    for some_places, bodies in _bodies(connection, query, round_, reports.c.place):
        places.extend(some_places)
        values += b"".join(bodies)
    shape = len(places), -1 if places else 0
    return Reports(np.array(places), np.frombuffer(values, "<i8").reshape(shape))


def read_places(connection: Connection, query: str, round_: str) -> Ints:
    found = select(reports.c.place).filter_by(query_id=query, round=round_)
    found = found.where(reports.c.body.is_not(None)).execution_options(yield_per=_AT_ONCE)
    return np.fromiter(connection.scalars(found), np.int64)


def read_rows(connection: Connection, query: str, layout: Layout) -> tuple[Ints, PackedMatrix]:
    """The positions that sent a row, and the matrix with zeros for the others."""
    slots, matrix = array("q"), PackedMatrix(layout)
    for some_slots, rows in _bodies(connection, query, ROWS, reports.c.place):
        slots.extend(some_slots)
        for start, row in zip(layout.offsets[list(some_slots)].tolist(), rows, strict=True):
            matrix.put(start, row)
    return layout.stored[np.array(slots)], matrix


def _bodies(
    connection: Connection, query: str, round_: str, label: Column[Any]
) -> Iterator[tuple[Any, ...]]:
    """Some labels and their reports at a time, so that a round is never all in memory as rows."""
    found = select(label, reports.c.body).filter_by(query_id=query, round=round_)
    found = found.where(reports.c.body.is_not(None)).execution_options(yield_per=_AT_ONCE)
    for rows in connection.execute(found).partitions():
        yield tuple(zip(*rows, strict=True))
