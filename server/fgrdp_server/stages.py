"""A query's public state at one round, rebuilt from its stored announcements."""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sqlalchemy import Connection, select

from fgrdp_protocol import user, wire
from fgrdp_protocol.arrays import Bools
from fgrdp_protocol.board import ROUNDS, Board, Round
from fgrdp_protocol.directory import KEY_BYTES, Roster
from fgrdp_protocol.matrix import Layout
from fgrdp_protocol.messages import digest_of
from fgrdp_protocol.protocols import layout_of
from fgrdp_server.directory import Directory
from fgrdp_server.problems import Problem
from fgrdp_server.storage.tables import announcements

_NOBODY = Roster.of([])


@dataclass(frozen=True)
class Stage:
    board: Board
    roster: Roster
    announcement: bytes

    @cached_property
    def digest(self) -> str:
        return digest_of(self.announcement)

    @cached_property
    def is_asked(self) -> Bools:
        is_asked = np.zeros(len(self.board.levels), np.bool_)
        is_asked[self.board.asked] = True
        return is_asked

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.board)

    @cached_property
    def values_shape(self) -> tuple[int, int]:
        return user.values_shape(self.board)


class Stages:
    """Announcements never change, so each replica may keep what it has parsed."""

    def __init__(self, directory: Directory) -> None:
        self.directory = directory
        # Everyone asks for a new round at once, and parsing it once is enough.
        self._parsing = threading.Lock()
        self._parsed: dict[tuple[str, Round], Stage] = {}

    def known(self, query: str, round_: Round) -> Stage | None:
        return self._parsed.get((query, round_))

    def at(self, connection: Connection, query: str, round_: Round) -> Stage:
        """The round must have been announced."""
        if stage := self.known(query, round_):
            return stage
        with self._parsing:
            for name in ROUNDS[: ROUNDS.index(round_) + 1]:
                if parsed := self.known(query, name):
                    stage = parsed
                elif body := _read_announcement(connection, query, name):
                    stage = self._parsed[query, name] = self.after(connection, stage, body)
        if stage is None or stage.board.round != round_:
            raise Problem("purged", "the query's announcements have just been deleted")
        return stage

    def keep_only(self, queries: set[str]) -> None:
        for key in list(self._parsed):
            if key[0] not in queries:
                self._parsed.pop(key, None)

    def after(self, connection: Connection, stage: Stage | None, body: bytes) -> Stage:
        """The stage that an announcement leads to. It is not kept."""

        def directory(entries: int, _: str) -> bytes:
            return self.directory.whole(connection)[: KEY_BYTES * entries]

        news, roster = wire.read(stage.board if stage else None, body, directory)
        if stage is None:
            assert news.terms is not None
            return Stage(Board(news.terms), _NOBODY, body)
        return Stage(stage.board.extended(news), roster or stage.roster, body)


def _read_announcement(connection: Connection, query: str, round_: Round) -> bytes | None:
    found = select(announcements.c.body).filter_by(query_id=query, round=round_)
    body: bytes | None = connection.execute(found).scalar()
    return body
