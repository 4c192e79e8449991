"""Moving a stored query along the protocol's state machine. The caller holds the query's lock."""

import base64
import logging
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection, insert, update

from fgrdp_protocol import analyst
from fgrdp_protocol.board import Announcement, Round
from fgrdp_protocol.matrix import PackedMatrix
from fgrdp_protocol.messages import digest_of
from fgrdp_protocol.protocols import rounds_of
from fgrdp_protocol.question import Question
from fgrdp_protocol.results import Reports, Result
from fgrdp_protocol.scaled.model import MAX_CORE
from fgrdp_server import records
from fgrdp_server.documents import Picture, Status
from fgrdp_server.membership import count_users
from fgrdp_server.preview import checked_terms
from fgrdp_server.problems import Problem
from fgrdp_server.settings import Settings
from fgrdp_server.stages import Stage, Stages
from fgrdp_server.storage.tables import announcements, queries, rounds

log = logging.getLogger(__name__)
_PICTURE_SIZE = 96


def open_round(
    connection: Connection, query: str, news: Announcement, asked: int, seconds: float, now: float
) -> None:
    body = news.model_dump_json().encode()
    connection.execute(
        insert(announcements).values(
            query_id=query, round=news.round, digest=digest_of(body), body=body
        )
    )
    counters = dict.fromkeys(["reported", "declined", "bytes_received", "bytes_sent"], 0)
    connection.execute(
        insert(rounds).values(
            query_id=query, name=news.round, opened_at=now, deadline=now + seconds,
            asked=asked, declined_by="[]", **counters,
        )
    )  # fmt: skip
    connection.execute(update(queries).filter_by(id=query).values(status=news.round))
    log.info("round opened", extra={"query": query, "round": news.round, "asked": asked})


def end(connection: Connection, query: str, status: Status, now: float, **outcome: str) -> None:
    connection.execute(
        update(rounds).filter_by(query_id=query, closed_at=None).values(closed_at=now)
    )
    connection.execute(
        update(queries).filter_by(id=query).values(status=status, ended_at=now, **outcome)
    )
    log.info("query ended", extra={"query": query, "status": status})


def close_round_if_over(
    connection: Connection, stages: Stages, settings: Settings, query: str
) -> None:
    stored, now = records.find_query(connection, query), settings.clock()
    if stored.ended_at is not None:
        return
    round_: Round = stored.status
    tally = records.tally_of(records.find_round(connection, query, round_))
    if not tally.is_over(now):
        return
    this_round = update(rounds).filter_by(query_id=query, name=round_)
    if round_ == "joining":
        # Those who enrolled meanwhile are asked too.
        tally = replace(tally, asked=count_users(connection))
        connection.execute(this_round.values(asked=tally.asked))
        if not tally.is_over(now):
            return

    question = Question.model_validate_json(stored.question)
    if shortfall := tally.shortfall(question.min_participation):
        end(connection, query, "failed", now, error=shortfall)
        return
    stage = stages.at(connection, query, round_)
    try:
        checked_terms(question, tally.reported, settings)
    except Problem as problem:
        end(connection, query, "failed", now, error=str(problem))
        return
    step = _next_step(connection, query, stage)
    now = settings.clock()
    if isinstance(step, Result):
        step = _with_absentees(connection, query, step)
        end(connection, query, "done", now, result=step.model_dump_json())
    else:
        connection.execute(this_round.values(closed_at=now))
        asked = len(stage.board.extended(step).asked)
        open_round(connection, query, step, asked, question.deadline, now)


def _next_step(connection: Connection, query: str, stage: Stage) -> Announcement | Result:
    board, rng = stage.board, np.random.default_rng()
    if board.round == "joining":
        levels = records.read_joiners(connection, query)
        return analyst.after_joining(
            board.terms, np.array(list(levels.values())), rng, list(levels)
        )

    so_far = rounds_of(board.terms)[1 : rounds_of(board.terms).index(board.round) + 1]
    transcript: dict[Round, Reports] = {
        round_: records.read_values(connection, query, round_)
        for round_ in so_far
        if round_ != "rows"
    }
    matrix = None
    if "rows" in so_far:
        senders = board.plan.order[records.read_places(connection, query, "rows")]
        transcript["rows"] = Reports(senders, np.zeros((len(senders), 0), np.int64))
        # The analyst reads no more of the matrix than its last corner.
        layout = stage.layout
        first = max(layout.users - MAX_CORE, 0)
        data = records.read_matrix(
            connection, query, layout, int(layout.offsets[first]), layout.size
        )
        matrix = PackedMatrix(layout, first, data)
        if board.round == "rows":
            _store_picture(connection, query, matrix, min(layout.users, _PICTURE_SIZE))
    return analyst.after_round(board, transcript, matrix, rng)


def _store_picture(connection: Connection, query: str, matrix: PackedMatrix, size: int) -> None:
    bits = base64.b64encode(np.packbits(matrix.corner(size)).tobytes()).decode()
    picture = Picture(size=size, bits=bits).model_dump_json()
    connection.execute(update(queries).filter_by(id=query).values(picture=picture))


def _with_absentees(connection: Connection, query: str, result: Result) -> Result:
    joining = records.find_round(connection, query, "joining")
    if joining.reported >= joining.asked:
        return result
    warning = (
        f"{joining.reported:,} of {joining.asked:,} enrolled users joined "
        f"({joining.declined:,} declined). The estimates are about the graph among them."
    )
    return result.model_copy(update={"warnings": [warning, *result.warnings]})
