"""Moving a stored query along the protocol's state machine. The caller holds the query's lock."""

import base64
import json
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from sqlalchemy import Connection, insert, update

from fgrdp_protocol import wire
from fgrdp_protocol.analysis import analyst, steps
from fgrdp_protocol.analysis.design import Reports, Transcript
from fgrdp_protocol.analysis.forecast import DegreeLaw
from fgrdp_protocol.analysis.grouping import most_together
from fgrdp_protocol.public.board import Announcement
from fgrdp_protocol.public.directory import KEY_BYTES, Roster, keys_in
from fgrdp_protocol.public.features import COMPACT, Features
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.public.messages import digest_of
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Result, Spending
from fgrdp_protocol.public.words import JOINING, ROWS
from fgrdp_protocol.release.rounds import asked_in, optional_for, rounds_of, rounds_until
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.wire import compact, older
from fgrdp_server.api.operator_models import Picture, Status
from fgrdp_server.api.problems import Problem
from fgrdp_server.config.settings import Settings
from fgrdp_server.members.counts import MemberCounts
from fgrdp_server.planning import offer, older_agents
from fgrdp_server.queries import groups, matrix_store, participants, rosters
from fgrdp_server.queries.round_cache import AnnouncedRound, RoundCache
from fgrdp_server.storage import stored_queries
from fgrdp_server.storage.database import while_holding
from fgrdp_server.storage.stored_queries import Record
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


def end(
    connection: Connection, query: str, status: Status, now: float, **outcome: str | None
) -> None:
    connection.execute(
        update(rounds).filter_by(query_id=query, closed_at=None).values(closed_at=now)
    )
    connection.execute(
        update(queries).filter_by(id=query).values(status=status, ended_at=now, **outcome)
    )
    log.info("query ended", extra={"query": query, "status": status})


def close_round_if_over(
    connection: Connection,
    cache: RoundCache,
    settings: Settings,
    query: str,
    count: CountMembers,
    unstored_since: Mapping[tuple[str, str], float],
) -> None:
    """A deadline has not passed while a report that arrived before it waits to be stored."""
    stored = stored_queries.find_query(connection, query)
    if stored.ended_at is not None:
        return
    round_: str = stored.status
    tally = stored_queries.tally_of(stored_queries.find_round(connection, query, round_))
    now = settings.clock()
    if not tally.is_over(min(now, unstored_since.get((query, round_), now))):
        return
    question, silent = Question.model_validate_json(stored.question), 0
    if round_ == JOINING:
        # Those who enrolled meanwhile are asked too.
        members = count(connection, question)
        tally = replace(tally, asked=participants.recount(connection, stored, members))
        if not tally.is_over(now):
            return
        if question.counts_the_silent:
            able = members.until(stored.last_entry).able(features_in(stored.features))
            silent = max(able - tally.asked, 0)

    announced = cache.at(connection, query, round_)
    # Once the ties between groups are in, a silent group must not cost the others their results.
    is_each_groups = announced.board.parts and round_ != rounds_of(announced.board.terms)[1]
    shortfall = replace(tally, asked=tally.asked + silent).shortfall(question.min_participation)
    if shortfall and not is_each_groups:
        if stored.is_held and not tally.reported:
            shortfall = "too few users came online by the deadline, so nobody was asked or charged"
        end(connection, query, "failed", now, error=shortfall)
        return
    if round_ == JOINING:
        optional = optional_for(announced.board.terms)
        features = participants.settle(connection, stored, members, tally.asked, optional)
        try:
            news, body = _after_joining(connection, stored, announced, features, cache, settings)
        except Problem as problem:
            end(connection, query, "failed", now, error=str(problem))
            return
        if not members.has_download_limits:
            # Then newcomers may have raised it, and no plan need suffer for that.
            connection.execute(update(queries).filter_by(id=query).values(download=None))
        if news.skips_degrees:
            _go_on(connection, query, announced, news, body, question.deadline, now)
            announced = cache.after(connection, announced, body)
            news = steps.plan_after(announced.board, None, np.random.default_rng())
            body = wire.write(announced.board, news)
    else:
        transcript, matrix = _collected(connection, query, announced)
        step = _after_round(connection, stored, announced, question, transcript, matrix)
        if isinstance(step, Result):
            law = DegreeLaw.of(announced.board, transcript, matrix)
            result = _as_published(
                connection, stored, announced, question, groups.with_names(connection, query, step)
            )
            end(
                connection, query, "done", settings.clock(),
                result=result.model_dump_json(), degree_law=law.model_dump_json() if law else None,
                roster=rosters.summary(connection, query),
            )  # fmt: skip
            return
        news, body = step, wire.write(announced.board, step)
    _go_on(connection, query, announced, news, body, question.deadline, settings.clock())
    # This is not cached, since the transaction may yet fail.
    participants.excuse_departed(
        connection, query, news.round, lambda: cache.after(connection, announced, body)
    )


def _go_on(
    connection: Connection,
    query: str,
    announced: AnnouncedRound,
    news: Announcement,
    body: bytes,
    seconds: float,
    now: float,
) -> None:
    ending = update(rounds).filter_by(query_id=query, name=announced.board.round)
    connection.execute(ending.values(closed_at=now))
    asked = len(asked_in(announced.board.extended(news)))
    open_round(connection, query, news.round, body, asked, seconds, now)


def _after_joining(
    connection: Connection,
    stored: Record,
    announced: AnnouncedRound,
    features: Features,
    cache: RoundCache,
    settings: Settings,
) -> tuple[Announcement, bytes]:
    """The roster is in the order of ids or of the directory, and so not of arrival."""
    board, directory = announced.board, cache.directory.whole(connection)
    names, levels = stored_queries.read_joiners(connection, stored.id)
    question, grouping = (
        Question.model_validate_json(stored.question),
        groups.settle(connection, stored.id, names),
    )
    offer.checked_terms(question, most_together(question, len(names), grouping), features, settings)
    entries = Roster(keys_in(directory)).find(names)
    rosters.keep(connection, stored.id, entries, len(directory) // KEY_BYTES)
    announce = partial(
        analyst.after_joining,
        board.terms,
        rng=np.random.default_rng(),
        features=features,
        spares_visits=bool(stored.spares_visits),
    )
    if COMPACT not in features:
        by_id = sorted(range(len(names)), key=names.__getitem__)
        news = announce(levels[by_id])
        return news, older.write(news, sorted(names))
    listed = np.argsort(entries)
    news = announce(levels[listed], groups=grouping.numbers[listed] if grouping else None)
    assert news.levels is not None
    return news, compact.write(
        board, news, compact.list_roster(directory, np.sort(entries), news.levels)
    )


def _collected(
    connection: Connection, query: str, announced: AnnouncedRound
) -> tuple[Transcript, PackedMatrix | None]:
    board = announced.board
    so_far = rounds_until(board.terms, board.round)[1 + board.skips_degrees :]
    transcript = {
        round_: stored_queries.read_values(connection, query, round_)
        for round_ in so_far
        if round_ != ROWS
    }
    if ROWS not in so_far:
        return transcript, None
    if board.round == ROWS:
        senders, matrix = stored_queries.read_rows(connection, query, announced.layout)
    else:
        senders = announced.layout.stored[stored_queries.read_places(connection, query, ROWS)]
        matrix = matrix_store.read_whole(connection, query, announced.layout)
    transcript[ROWS] = Reports(board.order[senders], matrix.ones_in(senders)[:, None])
    return transcript, matrix


def _after_round(
    connection: Connection,
    stored: Record,
    announced: AnnouncedRound,
    question: Question,
    transcript: Transcript,
    matrix: PackedMatrix | None,
) -> Announcement | Result:
    board, query = announced.board, stored.id
    limit = offer.kept_to(question, board, stored.download)
    work = partial(analyst.after_round, board, transcript, matrix, np.random.default_rng(), limit)
    step = while_holding(connection, work)
    if matrix is not None and board.round == ROWS:
        matrix_store.publish(connection, query, matrix)
        if not board.parts:
            publishers = announced.layout.users - board.plan.leading
            _store_picture(connection, query, matrix, min(publishers, _PICTURE_SIZE))
    return step


def _as_published(
    connection: Connection,
    stored: Record,
    announced: AnnouncedRound,
    question: Question,
    result: Result,
) -> Result:
    """With what is known about who took part, and an entry for each level that was asked about."""
    board = announced.board
    lacked = optional_for(board.terms) - board.features
    warnings = _about_absentees(connection, stored.id)
    warnings += older_agents.about_cost(stored.old_agents, lacked, result)
    warnings += json.loads(stored.notes or "[]") + result.warnings
    unused = [
        Spending(
            level=level,
            users=0,
            epsilon=result.spending[-1].epsilon if question.protocol == "uniform" else budget,
            shares={},
        )
        for level, budget in enumerate(question.epsilon, 1)
    ][len(result.epsilon) :]
    changes = {
        "warnings": warnings,
        "epsilon": list(question.epsilon),
        "spending": result.spending + unused,
    }
    return result.model_copy(update=changes)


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
