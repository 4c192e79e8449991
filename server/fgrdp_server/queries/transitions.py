"""Moving a stored query along the protocol's state machine. The caller holds the query's lock."""

import base64
import json
import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection, insert, update

from fgrdp_protocol import wire
from fgrdp_protocol.analysis import analyst
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.analysis.forecast import DegreeLaw
from fgrdp_protocol.public.board import Announcement
from fgrdp_protocol.public.directory import Roster, keys_in
from fgrdp_protocol.public.features import COMPACT, Features
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.public.messages import digest_of
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.public.words import DEGREES, JOINING, ROWS
from fgrdp_protocol.release.rounds import asked_in, rounds_until
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.wire import compact, older
from fgrdp_server.api.operator_models import Picture, Status
from fgrdp_server.api.problems import Problem
from fgrdp_server.config.settings import Settings
from fgrdp_server.members.counts import MemberCounts
from fgrdp_server.planning import offer, older_agents
from fgrdp_server.queries import matrix_store, participants
from fgrdp_server.queries.round_cache import AnnouncedRound, RoundCache
from fgrdp_server.storage import stored_queries
from fgrdp_server.storage.tables import announcements, features_in, queries, rounds

log = logging.getLogger(__name__)
_PICTURE_SIZE = 96

CountMembers = Callable[[Connection, Question], MemberCounts]


def open_round(
    connection: Connection,
    query: str,
    round_: str,
    body: bytes,
    asked: int,
    seconds: float,
    now: float,
) -> None:
    connection.execute(
        insert(announcements).values(
            query_id=query, round=round_, digest=digest_of(body), body=body
        )
    )
    counters = dict.fromkeys(["reported", "declined", "bytes_received", "bytes_sent"], 0)
    connection.execute(
        insert(rounds).values(
            query_id=query, name=round_, opened_at=now, deadline=now + seconds,
            asked=asked, declined_by="[]", **counters,
        )
    )  # fmt: skip
    connection.execute(update(queries).filter_by(id=query).values(status=round_, is_held=None))
    log.info("round opened", extra={"query": query, "round": round_, "asked": asked})


def end(connection: Connection, query: str, status: Status, now: float, **outcome: str) -> None:
    connection.execute(
        update(rounds).filter_by(query_id=query, closed_at=None).values(closed_at=now)
    )
    connection.execute(
        update(queries).filter_by(id=query).values(status=status, ended_at=now, **outcome)
    )
    log.info("query ended", extra={"query": query, "status": status})


def close_round_if_over(
    connection: Connection, cache: RoundCache, settings: Settings, query: str, count: CountMembers
) -> None:
    stored, now = stored_queries.find_query(connection, query), settings.clock()
    if stored.ended_at is not None:
        return
    round_: str = stored.status
    tally = stored_queries.tally_of(stored_queries.find_round(connection, query, round_))
    if not tally.is_over(now):
        return
    question, silent = Question.model_validate_json(stored.question), 0
    if round_ == JOINING:
        # Those who enrolled meanwhile are asked too.
        members = count(connection, question)
        tally = replace(tally, asked=participants.recount(connection, stored, members))
        if not tally.is_over(now):
            return
        if question.counts_the_silent:
            silent = max(members.able(features_in(stored.features)) - tally.asked, 0)

    if shortfall := replace(tally, asked=tally.asked + silent).shortfall(
        question.min_participation
    ):
        if stored.is_held and not tally.reported:
            shortfall = "too few users came online by the deadline, so nobody was asked or charged"
        end(connection, query, "failed", now, error=shortfall)
        return
    announced = cache.at(connection, query, round_)
    if round_ == JOINING:
        features = participants.settle(connection, stored, members, tally.asked)
        try:
            offer.checked_terms(question, tally.reported, features, settings)
        except Problem as problem:
            end(connection, query, "failed", now, error=str(problem))
            return
        news, body = _after_joining(connection, query, announced, features, cache)
    else:
        step = _after_round(connection, query, announced, question)
        if isinstance(step, Result):
            warnings = older_agents.about_cost(stored.old_agents, announced.board.features, step)
            warnings += json.loads(stored.notes or "[]")
            warnings = [*_about_absentees(connection, query), *warnings, *step.warnings]
            result = step.model_copy(update={"warnings": warnings}).model_dump_json()
            end(connection, query, "done", settings.clock(), result=result)
            _keep_degree_law(connection, query, announced)
            return
        news, body = step, wire.write(announced.board, step)
    asked, now = len(asked_in(announced.board.extended(news))), settings.clock()
    connection.execute(update(rounds).filter_by(query_id=query, name=round_).values(closed_at=now))
    open_round(connection, query, news.round, body, asked, question.deadline, now)
    # This is not cached, since the transaction may yet fail.
    participants.excuse_departed(
        connection, query, news.round, lambda: cache.after(connection, announced, body)
    )


def _after_joining(
    connection: Connection,
    query: str,
    announced: AnnouncedRound,
    features: Features,
    cache: RoundCache,
) -> tuple[Announcement, bytes]:
    """The roster is in the order of ids or of the directory, and so not of arrival."""
    board, rng = announced.board, np.random.default_rng()
    names, levels = stored_queries.read_joiners(connection, query)
    if COMPACT not in features:
        by_id = sorted(range(len(names)), key=names.__getitem__)
        news = analyst.after_joining(board.terms, levels[by_id], rng, features)
        return news, older.write(news, sorted(names))
    directory = cache.directory.whole(connection)
    entries = Roster(keys_in(directory)).find(names)
    news = analyst.after_joining(board.terms, levels[np.argsort(entries)], rng, features)
    assert news.levels is not None
    return news, compact.write(
        board, news, compact.list_roster(directory, np.sort(entries), news.levels)
    )


def _after_round(
    connection: Connection, query: str, announced: AnnouncedRound, question: Question
) -> Announcement | Result:
    board, rng = announced.board, np.random.default_rng()
    so_far = rounds_until(board.terms, board.round)[1:]
    transcript: dict[str, Reports] = {
        round_: stored_queries.read_values(connection, query, round_)
        for round_ in so_far
        if round_ != ROWS
    }
    limit = offer.planned_limit(question, len(board.levels))
    if ROWS not in so_far:
        return analyst.after_round(board, transcript, None, rng, limit)
    if board.round == ROWS:
        senders, matrix = stored_queries.read_rows(connection, query, announced.layout)
    else:
        senders = announced.layout.stored[stored_queries.read_places(connection, query, ROWS)]
        matrix = matrix_store.read_whole(connection, query, announced.layout)
    transcript[ROWS] = Reports(board.plan.order[senders], matrix.ones_in(senders)[:, None])
    step = analyst.after_round(board, transcript, matrix, rng, limit)
    if board.round == ROWS:
        matrix_store.publish(connection, query, matrix)
        _store_picture(connection, query, matrix, min(announced.layout.users, _PICTURE_SIZE))
    return step


def _keep_degree_law(connection: Connection, query: str, announced: AnnouncedRound) -> None:
    if announced.board.terms.degree_share:
        law = DegreeLaw.fit(announced.board, stored_queries.read_values(connection, query, DEGREES))
        connection.execute(
            update(queries).filter_by(id=query).values(degree_law=law.model_dump_json())
        )


def _store_picture(connection: Connection, query: str, matrix: PackedMatrix, size: int) -> None:
    bits = base64.b64encode(np.packbits(matrix.corner(size)).tobytes()).decode()
    picture = Picture(size=size, bits=bits).model_dump_json()
    connection.execute(update(queries).filter_by(id=query).values(picture=picture))


def _about_absentees(connection: Connection, query: str) -> list[str]:
    first = stored_queries.find_round(connection, query, JOINING)
    warning = (
        f"{first.reported:,} of {counted(first.asked, 'enrolled user')} joined "
        f"({first.declined:,} declined). The estimates are about the graph among them."
    )
    return [warning] if first.reported < first.asked else []
