"""What the analyst does with queries. Each method is one short transaction, or a few."""

import json
import logging
import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from sqlalchemy import Connection, delete, func, insert, select, update

from fgrdp_protocol.analysis.grouping import most_together
from fgrdp_protocol.errors import RunError, UnsafeRequest
from fgrdp_protocol.public.board import Announcement
from fgrdp_protocol.public.directory import KEY_BYTES
from fgrdp_protocol.public.messages import History, Leaver, Receipt
from fgrdp_protocol.public.question import SHORT_DEADLINE, Question
from fgrdp_protocol.public.words import JOINING
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.wire import older
from fgrdp_server.api.operator_models import Network, Preview, QueryStatus
from fgrdp_server.api.problems import Problem
from fgrdp_server.config.settings import Settings
from fgrdp_server.members.attendance import suggested_deadline
from fgrdp_server.members.counts import MemberCounts, count_members
from fgrdp_server.planning import offer
from fgrdp_server.planning.preview import preview
from fgrdp_server.planning.quorum import Quorum, silent_before
from fgrdp_server.queries import groups, participants, rosters, transitions
from fgrdp_server.queries.accept_reports import Delivery, take_reports
from fgrdp_server.queries.open_queries import OpenQueries
from fgrdp_server.queries.round_cache import RoundCache
from fgrdp_server.storage import stored_queries
from fgrdp_server.storage.database import OUTAGES, Database
from fgrdp_server.storage.tables import (
    announcements,
    blocks,
    features_in,
    groupings,
    metadata,
    packed_features,
    queries,
    reports,
    rounds,
)

log = logging.getLogger(__name__)
_RESTART_GRACE, _A_MOMENT = 30.0, 0.1
_GONE_BACK = "the database went back to an earlier state, as in a restore or a failover; ask again"
_SECONDS_TO_CLOSE_PER_USER = 1e-4


class QueryCoordinator:
    def __init__(self, database: Database, cache: RoundCache, settings: Settings) -> None:
        self._database, self._cache, self._settings = database, cache, settings
        self._was_away, self._just_back_until = True, settings.clock() + _RESTART_GRACE
        self.unstored_since: dict[tuple[str, str], float] = {}
        """By query and round, when the oldest report arrived that this replica has yet to store."""

    # For the operator

    def start(self, question: Question) -> QueryStatus:
        query, now, settings = secrets.token_hex(8), self._settings.clock(), self._settings
        with self._database.writing("new queries") as connection:
            if len(stored_queries.open_rounds(connection)) >= settings.max_open_queries:
                many = counted(settings.max_open_queries, "query is", "queries are")
                raise Problem("too-many-queries", f"{many} open; wait for one, or cancel one")
            members = self._count_members(connection, question)
            grouping = groups.of_members(connection, question)
            terms, needs = offer.make_offer(question, members, grouping, settings)
            together = most_together(question, members.able(needs), grouping)
            likely = offer.likely_features(members, needs)
            download = offer.largest_download(question, terms, together, likely)
            quorum = Quorum.of(question, terms, needs, download, members, settings)
            this_query: dict[str, object] = {
                "id": query,
                "status": JOINING,
                "features": packed_features(needs),
            }
            this_query["spares_visits"] = (
                suggested_deadline(members, now, settings.online_seconds) > SHORT_DEADLINE
            )
            promised = download if members.has_download_limits else None
            more = offer.room(terms, together, likely, promised)
            this_query["last_entry"] = self._cache.directory.length(connection) + more
            asked = json.dumps(groups.keep(connection, query, question).as_given())
            connection.execute(
                insert(queries).values(
                    **this_query, created_at=now, is_purged=False, question=asked, download=download
                )
            )
            body = older.write(Announcement(JOINING, terms=terms))
            transitions.open_round(
                connection, query, JOINING, body, quorum.asked, question.deadline, now
            )
            if quorum.is_hopeless:
                error = f"{quorum.problem}. Nobody was asked or charged"
                transitions.end(connection, query, "failed", now, error=error)
            elif quorum.must_wait:
                connection.execute(update(queries).filter_by(id=query).values(is_held=True))
        return self.status(query)

    def preview(self, question: Question, network: Network, mean_degree: float | None) -> Preview:
        with self._database.snapshot() as connection:
            members = self._count_members(connection, question)
            grouping = groups.of_members(connection, question)
            last = stored_queries.last_done(connection)
        return preview(question, network, members, grouping, last, self._settings, mean_degree)

    def _count_members(self, connection: Connection, question: Question) -> MemberCounts:
        # Just after an absence of the analyst's own, nobody's silence says anything.
        is_back = self._settings.clock() < self._just_back_until
        return count_members(connection, 0 if is_back else silent_before(question, self._settings))

    def status(self, query: str) -> QueryStatus:
        with self._database.snapshot() as connection:
            found = stored_queries.find_query(connection, query)
            return stored_queries.statuses(connection, [found], self._settings.clock())[0]

    def recent(
        self, limit: int, offset: int, only_done: bool = False, is_brief: bool = False
    ) -> list[QueryStatus]:
        newest_first = select(queries).order_by(queries.c.created_at.desc(), queries.c.id)
        newest_first = newest_first.filter_by(status="done") if only_done else newest_first
        with self._database.snapshot() as connection:
            found = connection.execute(newest_first.limit(limit).offset(offset)).all()
            return stored_queries.statuses(connection, found, self._settings.clock(), is_brief)

    def cancel(self, query: str) -> QueryStatus:
        with self._database.writing(query) as connection:
            found = stored_queries.find_query(connection, query)
            if found.ended_at is None:
                transitions.end(connection, query, "cancelled", self._settings.clock())
            elif found.status != "cancelled":
                raise Problem("query-ended", f"the query has already ended as {found.status}")
        return self.status(query)

    def share(self, query: str, is_shared: bool) -> QueryStatus:
        with self._database.writing(query) as connection:
            rosters.share(connection, query, is_shared)
        return self.status(query)

    def delete(self, query: str) -> None:
        with self._writing_at_length(query) as connection:
            if stored_queries.find_query(connection, query).ended_at is None:
                raise Problem("query-open", "the query is still open; cancel it first")
            for table in metadata.tables.values():
                if "query_id" in table.c:
                    connection.execute(delete(table).filter_by(query_id=query))
            connection.execute(delete(queries).filter_by(id=query))

    def count_by_status(self) -> dict[str, int]:
        with self._database.read_only() as connection:
            rows = connection.execute(select(queries.c.status, func.count()).group_by("status"))
            return dict(rows.all())

    # For agents

    def work(self) -> OpenQueries:
        """This also parses the announcements, before every agent asks for them at once."""
        current = []
        with self._database.read_only() as connection:
            for state in stored_queries.open_rounds(connection):
                announced = []
                # An announcement that cannot be read must not hold up the other queries.
                with suppress(Problem, UnsafeRequest, ValueError):
                    announced = self._cache.until(connection, state.query_id, state.name)
                current += [] if state.is_held else [(state, announced)]
            entries = len(self._cache.directory.whole(connection)) // KEY_BYTES
        return OpenQueries(current, entries)

    def history_of(self, member: Leaver) -> History:
        with self._database.read_only() as connection:
            return rosters.history_of(connection, member, self._cache.directory.whole(connection))

    def known_announcement(self, query: str, round_: str) -> bytes | None:
        """From memory alone."""
        announced = self._cache.known(query, round_)
        return announced.announcement if announced else None

    def announcement(self, query: str, round_: str) -> bytes:
        with self._database.read_only() as connection:
            stored_queries.find_round(connection, query, round_)
            return self._cache.at(connection, query, round_).announcement

    def submit(
        self, query: str, round_: str, deliveries: Sequence[Delivery]
    ) -> tuple[list[Receipt | Problem], int]:
        """Also tells how many reports the round still waits for, which is 0 once it is over."""
        try:
            with self._database.writing(query) as connection:
                answers, tally = take_reports(connection, self._cache, query, round_, deliveries)
        except OUTAGES:
            self._was_away = True
            raise
        if tally.is_over(self._settings.clock()):
            return answers, 0
        return answers, max(tally.asked - tally.reported - tally.declined, 1)

    # Upkeep, which any replica may do

    def check_health(self) -> None:
        """Fails unless the database can be written, and rounds are being closed."""
        self._database.check_writable()
        with self._database.read_only() as connection:
            current = stored_queries.open_rounds(connection)
        for state in current:
            late = self._settings.clock() - state.deadline
            if late > self._settings.lock_seconds + _SECONDS_TO_CLOSE_PER_USER * state.asked:
                detail = f"a round is {late:.0f} s past its deadline, and cannot be closed"
                raise Problem("storage-unavailable", detail)

    def advance(self) -> None:
        """Close every round that is complete or past its deadline."""
        try:
            if self._was_away:
                self._extend_deadlines()
                self._was_away = False
                self._just_back_until = self._settings.clock() + _RESTART_GRACE
            elif 0 < self._just_back_until <= self._settings.clock():
                self.stop_waiting_for_departed()
                self._just_back_until = 0
            with self._database.read_only() as connection:
                current = stored_queries.open_rounds(connection)
                for state in current:
                    self._cache.check(connection, state.query_id)
            self._cache.keep_only({state.query_id for state in current})
            for state in current:
                if state.query_id in self._cache.gone_back:
                    self._fail(state.query_id, _GONE_BACK)
                elif state.is_held:
                    self._release_if_ready(state.query_id)
                if stored_queries.tally_of(state).is_over(self._settings.clock()):
                    self._advance(state.query_id)
        except OUTAGES:
            self._was_away = True
            raise

    def _release_if_ready(self, query: str) -> None:
        """Its joining round then starts over, so that those who are told of it have time."""
        with self._database.read_only() as connection:
            stored = stored_queries.find_query(connection, query)
            question = Question.model_validate_json(stored.question)
            terms = self._cache.at(connection, query, JOINING).board.terms
            members = self._count_members(connection, question)
        needs = features_in(stored.features)
        quorum = Quorum.of(question, terms, needs, stored.download, members, self._settings)
        if quorum.must_wait:
            return
        with self._database.writing(query) as connection:
            held = update(queries).filter_by(id=query, is_held=True, ended_at=None)
            if connection.execute(held.values(is_held=None)).rowcount:
                first = update(rounds).filter_by(query_id=query, name=JOINING)
                connection.execute(
                    first.values(deadline=self._settings.clock() + question.deadline)
                )
                participants.recount(connection, stored, members)

    def stop_waiting_for_departed(self) -> None:
        with self._database.read_only() as connection:
            ids = [state.query_id for state in stored_queries.open_rounds(connection)]
        for query in ids:
            with self._database.writing(query) as connection:
                stored = stored_queries.find_query(connection, query)
                if stored.status == JOINING:
                    question = Question.model_validate_json(stored.question)
                    participants.recount(
                        connection, stored, self._count_members(connection, question)
                    )
                elif stored.ended_at is None:
                    announced = partial(self._cache.at, connection, query, stored.status)
                    participants.excuse_departed(connection, query, stored.status, announced)

    def _advance(self, query: str) -> None:
        try:
            with self._writing_at_length(query) as connection:
                transitions.close_round_if_over(
                    connection,
                    self._cache,
                    self._settings,
                    query,
                    self._count_members,
                    self.unstored_since,
                )
        except OUTAGES:
            raise
        except Exception as cause:
            # Trying again would fail again, and would hold up the other queries.
            error = str(cause)
            if not isinstance(cause, RunError):
                log.exception("closing a round failed", extra={"query": query})
                error = "the analyst could not close the round; see its log"
            self._fail(query, error)

    def _fail(self, query: str, error: str) -> None:
        with self._database.writing(query) as connection:
            if stored_queries.find_query(connection, query).ended_at is None:
                transitions.end(connection, query, "failed", self._settings.clock(), error=error)

    @contextmanager
    def _writing_at_length(self, query: str) -> Iterator[Connection]:
        """SQLite has one writer, so other queries' rounds get back the time that this takes."""
        with self._database.writing(query) as connection:
            began = self._settings.clock()
            yield connection
            if (
                not self._database.is_shared
                and (lost := self._settings.clock() - began) > _A_MOMENT
            ):
                others = update(rounds).where(rounds.c.query_id != query, rounds.c.deadline > began)
                longer = rounds.c.deadline + lost
                connection.execute(others.filter_by(closed_at=None).values(deadline=longer))

    def _extend_deadlines(self) -> None:
        """After a restart or an outage, give agents time to come back before a round closes."""
        with self._database.read_only() as connection:
            current = stored_queries.open_rounds(connection)
        for state in current:
            with self._database.writing(state.query_id) as connection:
                stored = stored_queries.find_query(connection, state.query_id)
                grace = min(Question.model_validate_json(stored.question).deadline, _RESTART_GRACE)
                deadline = self._settings.clock() + grace
                this_round = update(rounds).filter_by(query_id=state.query_id, name=state.name)
                connection.execute(
                    this_round.where(rounds.c.deadline < deadline).values(deadline=deadline)
                )

    def note_sent(self, sent: Mapping[tuple[str, str], int]) -> None:
        for (query, round_), size in sent.items():
            with self._database.writing(query) as connection:
                this_round = update(rounds).filter_by(query_id=query, name=round_)
                connection.execute(this_round.values(bytes_sent=rounds.c.bytes_sent + size))

    def purge(self) -> None:
        """Delete the reports of queries that ended a while ago."""
        before = self._settings.clock() - self._settings.keep_reports_seconds
        old = select(queries.c.id).where(queries.c.ended_at <= before, ~queries.c.is_purged)
        with self._database.read_only() as connection:
            ids = connection.scalars(old).all()
        for query in ids:
            with self._writing_at_length(query) as connection:
                for table in (reports, blocks, announcements, groupings):
                    connection.execute(delete(table).filter_by(query_id=query))
                connection.execute(update(queries).filter_by(id=query).values(is_purged=True))
