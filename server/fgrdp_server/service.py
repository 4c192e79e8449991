"""What the analyst does with queries. Each method is one short transaction, or a few."""

import logging
import secrets
from collections.abc import Mapping, Sequence
from functools import partial

from sqlalchemy import Connection, delete, func, insert, select, update

from fgrdp_protocol.board import NEWEST_FORM, Announcement, Form, Round
from fgrdp_protocol.errors import RunError
from fgrdp_protocol.messages import OpenQuery, Receipt, Work, digest_of
from fgrdp_protocol.question import Question
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.wire import named
from fgrdp_server import forms, joining, records, transitions
from fgrdp_server.census import Census, take_census
from fgrdp_server.documents import Network, Preview, QueryStatus
from fgrdp_server.intake import Delivery, take_reports
from fgrdp_server.preview import preview
from fgrdp_server.problems import Problem
from fgrdp_server.settings import Settings
from fgrdp_server.stages import Stages
from fgrdp_server.storage.database import OUTAGES, Database
from fgrdp_server.storage.tables import announcements, blocks, queries, reports, rounds
from fgrdp_server.turnout import Turnout, silent_before

log = logging.getLogger(__name__)
_RESTART_GRACE = 30.0
_SECONDS_TO_CLOSE_PER_USER = 1e-4


class QueryService:
    def __init__(self, database: Database, stages: Stages, settings: Settings) -> None:
        self._database, self._stages, self._settings = database, stages, settings
        self._was_away, self._just_back_until = True, settings.clock() + _RESTART_GRACE

    # For the operator

    def start(self, question: Question) -> QueryStatus:
        query, now, settings = secrets.token_hex(8), self._settings.clock(), self._settings
        with self._database.writing("new queries") as connection:
            if len(records.open_rounds(connection)) >= settings.max_open_queries:
                many = counted(settings.max_open_queries, "query is", "queries are")
                raise Problem("too-many-queries", f"{many} open; wait for one, or cancel one")
            census = self._census(connection, question)
            terms, form = forms.offer(question, census, settings)
            likely = forms.likely_form(census, form)
            download = forms.largest_download(question, terms, census.able(form), likely)
            turnout = Turnout.of(question, terms, form, download, census, settings)
            this_query = {"id": query, "status": "joining", "question": question.model_dump_json()}
            connection.execute(
                insert(queries).values(
                    **this_query, created_at=now, is_purged=False, form=form, download=download
                )
            )
            body = named.write(Announcement("joining", terms=terms))
            transitions.open_round(
                connection, query, "joining", body, turnout.asked, question.deadline, now
            )
            if turnout.is_hopeless:
                error = f"{turnout.problem}. Nobody was asked or charged"
                transitions.end(connection, query, "failed", now, error=error)
            elif turnout.must_wait:
                connection.execute(update(queries).filter_by(id=query).values(is_held=True))
        return self.status(query)

    def preview(self, question: Question, network: Network) -> Preview:
        with self._database.reading() as connection:
            census, last = self._census(connection, question), records.last_done(connection)
        return preview(question, network, census, last, self._settings)

    def _census(self, connection: Connection, question: Question) -> Census:
        # Just after an absence of the analyst's own, nobody's silence says anything.
        is_back = self._settings.clock() < self._just_back_until
        return take_census(connection, 0 if is_back else silent_before(question, self._settings))

    def status(self, query: str) -> QueryStatus:
        with self._database.reading() as connection:
            found = records.find_query(connection, query)
            return records.statuses(connection, [found], self._settings.clock())[0]

    def recent(self, limit: int, offset: int, only_done: bool = False) -> list[QueryStatus]:
        newest_first = select(queries).order_by(queries.c.created_at.desc(), queries.c.id)
        newest_first = newest_first.filter_by(status="done") if only_done else newest_first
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

    def work(self) -> dict[Form, Work]:
        """By the form that an agent understands, the open queries that she is told of."""
        with self._database.reading() as connection:
            current = records.open_rounds(connection)
        current = [each for each in current if not each.is_held]
        cursor = digest_of(" ".join(each.query_id + each.name for each in current).encode())[:16]
        old = [OpenQuery(id=each.query_id, round=each.name) for each in current if each.form == 1]
        new = [OpenQuery(id=e.query_id, round=e.name, download=e.download) for e in current]
        return {1: Work(cursor=cursor, queries=old), NEWEST_FORM: Work(cursor=cursor, queries=new)}

    def known_announcement(self, query: str, round_: Round) -> bytes | None:
        """From memory alone."""
        stage = self._stages.known(query, round_)
        return stage.announcement if stage else None

    def prepare(self, work: Work) -> None:
        """Parse the open rounds' announcements, before every agent asks for them at once."""
        for query in work.queries:
            if not self._stages.known(query.id, query.round):
                with self._database.reading() as connection:
                    self._stages.at(connection, query.id, query.round)

    def announcement(self, query: str, round_: Round) -> bytes:
        with self._database.reading() as connection:
            records.find_round(connection, query, round_)
            return self._stages.at(connection, query, round_).announcement

    def submit(
        self, query: str, round_: Round, deliveries: Sequence[Delivery]
    ) -> tuple[list[Receipt | Problem], int]:
        """Also tells how many reports the round still waits for, which is 0 once it is over."""
        try:
            with self._database.writing(query) as connection:
                answers, tally = take_reports(connection, self._stages, query, round_, deliveries)
        except OUTAGES:
            self._was_away = True
            raise
        if tally.is_over(self._settings.clock()):
            return answers, 0
        return answers, max(tally.asked - tally.reported - tally.declined, 1)

    # Upkeep, which any replica may do

    def check_health(self) -> None:
        """Fails unless the database answers, and rounds are being closed."""
        with self._database.reading() as connection:
            current = records.open_rounds(connection)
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
            with self._database.reading() as connection:
                current = records.open_rounds(connection)
            self._stages.keep_only({state.query_id for state in current})
            for state in current:
                if state.is_held:
                    self._release_if_ready(state.query_id)
                if records.tally_of(state).is_over(self._settings.clock()):
                    self._advance(state.query_id)
        except OUTAGES:
            self._was_away = True
            raise

    def _release_if_ready(self, query: str) -> None:
        """Its joining round then starts over, so that those who are told of it have time."""
        with self._database.reading() as connection:
            stored = records.find_query(connection, query)
            question = Question.model_validate_json(stored.question)
            terms = self._stages.at(connection, query, "joining").board.terms
            census = self._census(connection, question)
        turnout = Turnout.of(question, terms, stored.form, stored.download, census, self._settings)
        if turnout.must_wait:
            return
        with self._database.writing(query) as connection:
            held = update(queries).filter_by(id=query, is_held=True, ended_at=None)
            if connection.execute(held.values(is_held=None)).rowcount:
                first = update(rounds).filter_by(query_id=query, name="joining")
                connection.execute(
                    first.values(deadline=self._settings.clock() + question.deadline)
                )
                joining.recount(connection, stored, census)

    def stop_waiting_for_departed(self) -> None:
        with self._database.reading() as connection:
            ids = [state.query_id for state in records.open_rounds(connection)]
        for query in ids:
            with self._database.writing(query) as connection:
                stored = records.find_query(connection, query)
                if stored.status == "joining":
                    question = Question.model_validate_json(stored.question)
                    joining.recount(connection, stored, self._census(connection, question))
                elif stored.ended_at is None:
                    stage = partial(self._stages.at, connection, query, stored.status)
                    joining.excuse_departed(connection, query, stored.status, stage)

    def _advance(self, query: str) -> None:
        try:
            with self._database.writing(query) as connection:
                transitions.close_round_if_over(
                    connection, self._stages, self._settings, query, self._census
                )
        except OUTAGES:
            raise
        except Exception as cause:
            # Trying again would fail again, and would hold up the other queries.
            error = str(cause)
            if not isinstance(cause, RunError):
                log.exception("closing a round failed", extra={"query": query})
                error = "the analyst could not close the round; see its log"
            with self._database.writing(query) as connection:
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

    def purge(self) -> bool:
        """Delete the reports of queries that ended a while ago. Tells whether there were any."""
        before = self._settings.clock() - self._settings.keep_reports_seconds
        old = select(queries.c.id).where(queries.c.ended_at <= before, ~queries.c.is_purged)
        with self._database.reading() as connection:
            ids = connection.scalars(old).all()
        for query in ids:
            with self._database.writing(query) as connection:
                for table in (reports, blocks, announcements):
                    connection.execute(delete(table).filter_by(query_id=query))
                connection.execute(update(queries).filter_by(id=query).values(is_purged=True))
        return bool(ids)
