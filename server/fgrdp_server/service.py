"""What the analyst does with queries. Each method is one short transaction, or a few."""

import logging
import secrets
from collections.abc import Iterator, Mapping
from functools import lru_cache

from sqlalchemy import delete, func, insert, select, update

from fgrdp_protocol.board import Announcement, Round
from fgrdp_protocol.matrix import Layout
from fgrdp_protocol.messages import Batch, OpenQuery, Receipt, Work, digest_of
from fgrdp_protocol.question import Question
from fgrdp_server import records, transitions
from fgrdp_server.documents import QueryStatus
from fgrdp_server.intake import take_reports
from fgrdp_server.membership import count_users
from fgrdp_server.preview import checked_terms
from fgrdp_server.problems import Problem
from fgrdp_server.settings import Settings
from fgrdp_server.stages import Stages
from fgrdp_server.storage.database import OUTAGES, Database
from fgrdp_server.storage.tables import announcements, queries, reports, rounds

log = logging.getLogger(__name__)
_MATRIX_BLOCK = 1 << 20
_CACHED_BLOCKS = 48
_RESTART_GRACE = 30.0


class QueryService:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings, self._stages = database, settings, Stages()
        self._matrix_block = lru_cache(_CACHED_BLOCKS)(self._read_matrix_block)
        self._was_away = True

    # For the operator

    def start(self, question: Question) -> QueryStatus:
        query, now, settings = secrets.token_hex(8), self._settings.clock(), self._settings
        with self._database.writing("new queries") as connection:
            if len(records.open_rounds(connection)) >= settings.max_open_queries:
                raise Problem(
                    "too-many-queries",
                    f"{settings.max_open_queries} queries are open; wait for one, or cancel one",
                )
            users = count_users(connection)
            news = Announcement(round="joining", terms=checked_terms(question, users, settings))
            connection.execute(
                insert(queries).values(
                    id=query, status="joining", question=question.model_dump_json(),
                    created_at=now, is_purged=False,
                )
            )  # fmt: skip
            transitions.open_round(connection, query, news, users, question.deadline, now)
        return self.status(query)

    def status(self, query: str) -> QueryStatus:
        with self._database.reading() as connection:
            found = records.find_query(connection, query)
            return records.statuses(connection, [found], self._settings.clock())[0]

    def recent(self, limit: int, offset: int) -> list[QueryStatus]:
        newest_first = select(queries).order_by(queries.c.created_at.desc(), queries.c.id)
        with self._database.reading() as connection:
            found = connection.execute(newest_first.limit(limit).offset(offset)).all()
            return records.statuses(connection, found, self._settings.clock())

    def cancel(self, query: str) -> QueryStatus:
        with self._database.writing(query) as connection:
            found = records.find_query(connection, query)
            if found.ended_at is None:
                transitions.end(connection, query, "cancelled", self._settings.clock())
            elif found.status != "cancelled":
                raise Problem("query-ended", f"the query has already ended as {found.status}")
        return self.status(query)

    def count_by_status(self) -> dict[str, int]:
        with self._database.reading() as connection:
            rows = connection.execute(select(queries.c.status, func.count()).group_by("status"))
            return dict(rows.all())

    # For agents

    def work(self) -> Work:
        with self._database.reading() as connection:
            found = [
                OpenQuery(id=r.query_id, round=r.name) for r in records.open_rounds(connection)
            ]
        cursor = digest_of(" ".join(query.id + query.round for query in found).encode())[:16]
        return Work(cursor=cursor, queries=found)

    def known_announcement(self, query: str, round_: Round) -> bytes | None:
        """From memory alone."""
        stage = self._stages.known(query, round_)
        return stage.announcement if stage else None

    def announcement(self, query: str, round_: Round) -> bytes:
        with self._database.reading() as connection:
            records.find_round(connection, query, round_)
            return self._stages.at(connection, query, round_).announcement

    def submit(self, query: str, round_: Round, batch: Batch, size: int) -> tuple[Receipt, bool]:
        """Also tells whether the round is now over."""
        with self._database.writing(query) as connection:
            receipt, tally = take_reports(connection, self._stages, query, round_, batch, size)
        return receipt, tally.is_over(self._settings.clock())

    def matrix_layout(self, query: str) -> Layout:
        with self._database.reading() as connection:
            if records.find_round(connection, query, "rows").closed_at is None:
                raise Problem("wrong-round", "the matrix is published when the rows round closes")
            return self._stages.at(connection, query, "rows").layout

    def matrix(self, query: str, layout: Layout, start: int, stop: int) -> Iterator[bytes]:
        for origin in range(start - start % _MATRIX_BLOCK, stop, _MATRIX_BLOCK):
            yield self._matrix_block(query, layout, origin)[max(start - origin, 0) : stop - origin]

    def _read_matrix_block(self, query: str, layout: Layout, origin: int) -> bytes:
        stop = min(origin + _MATRIX_BLOCK, layout.size)
        with self._database.reading() as connection:
            return records.read_matrix(connection, query, layout, origin, stop)

    # Upkeep, which any replica may do

    def advance(self) -> None:
        """Close every round that is complete or past its deadline."""
        try:
            if self._was_away:
                self._extend_deadlines()
                self._was_away = False
            with self._database.reading() as connection:
                current = records.open_rounds(connection)
            self._stages.keep_only({state.query_id for state in current})
            for state in current:
                if records.tally_of(state).is_over(self._settings.clock()):
                    self._advance(state.query_id)
        except OUTAGES:
            self._was_away = True
            raise

    def _advance(self, query: str) -> None:
        try:
            with self._database.writing(query) as connection:
                transitions.close_round_if_over(connection, self._stages, self._settings, query)
        except OUTAGES:
            raise
        except Exception:
            # Trying again would fail again, and would hold up the other queries.
            log.exception("closing a round failed", extra={"query": query})
            with self._database.writing(query) as connection:
                error = "the analyst could not close the round; see its log"
                if records.find_query(connection, query).ended_at is None:
                    transitions.end(
                        connection, query, "failed", self._settings.clock(), error=error
                    )

    def _extend_deadlines(self) -> None:
        """After a restart or an outage, give agents time to come back before a round closes."""
        with self._database.reading() as connection:
            current = records.open_rounds(connection)
        for state in current:
            with self._database.writing(state.query_id) as connection:
                stored = records.find_query(connection, state.query_id)
                grace = min(Question.model_validate_json(stored.question).deadline, _RESTART_GRACE)
                deadline = self._settings.clock() + grace
                this_round = update(rounds).filter_by(query_id=state.query_id, name=state.name)
                connection.execute(
                    this_round.where(rounds.c.deadline < deadline).values(deadline=deadline)
                )

    def note_sent(self, sent: Mapping[tuple[str, Round], int]) -> None:
        for (query, round_), size in sent.items():
            with self._database.writing(query) as connection:
                this_round = update(rounds).filter_by(query_id=query, name=round_)
                connection.execute(this_round.values(bytes_sent=rounds.c.bytes_sent + size))

    def purge(self) -> None:
        """Delete the reports, and with them the matrix, of queries that ended a while ago."""
        before = self._settings.clock() - self._settings.keep_reports_seconds
        old = select(queries.c.id).where(queries.c.ended_at <= before, ~queries.c.is_purged)
        with self._database.reading() as connection:
            ids = connection.scalars(old).all()
        for query in ids:
            with self._database.writing(query) as connection:
                connection.execute(delete(reports).filter_by(query_id=query))
                connection.execute(delete(announcements).filter_by(query_id=query))
                connection.execute(update(queries).filter_by(id=query).values(is_purged=True))
            self._matrix_block.cache_clear()
