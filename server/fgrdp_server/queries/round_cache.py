"""A query's public state at one round, rebuilt from its stored announcements."""

import threading
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from sqlalchemy import Connection, select

from fgrdp_protocol import wire
from fgrdp_protocol.arrays import Bools
from fgrdp_protocol.limits import MAX_LEVELS
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.directory import KEY_BYTES, Roster
from fgrdp_protocol.public.matrix import Layout
from fgrdp_protocol.public.messages import digest_of
from fgrdp_protocol.public.words import JOINING
from fgrdp_protocol.release.rounds import (
    asked_in,
    layout_of,
    round_after,
    rounds_until,
    values_round,
)
from fgrdp_server.api.problems import Problem
from fgrdp_server.members.key_directory import KeyDirectory
from fgrdp_server.storage.database import select_for
from fgrdp_server.storage.tables import announcements

_NOBODY = Roster.of([])


@dataclass(frozen=True)
class AnnouncedRound:
    board: Board
    roster: Roster
    announcement: bytes
    known_places: dict[tuple[str, ...], list[int]] = field(default_factory=dict)
    """Shared by a query's rounds."""

    def places_of(self, users: tuple[str, ...]) -> list[int]:
        """Of those who are on the roster."""
        if users not in self.known_places:
            self.known_places[users] = [at for at in self.roster.find(users).tolist() if at >= 0]
        return self.known_places[users]

    @cached_property
    def is_in(self) -> Bools:
        """By roster index, whether she has missed no round that the board knows of."""
        if not (board := self.board).has_plan:
            return np.ones(len(board.levels), np.bool_)
        return np.append(board.has_row, False)[board.positions]

    @cached_property
    def digest(self) -> str:
        return digest_of(self.announcement)

    @cached_property
    def is_asked(self) -> Bools:
        is_asked = np.zeros(len(self.board.levels), np.bool_)
        is_asked[asked_in(self.board)] = True
        return is_asked

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.board)

    @cached_property
    def values_range(self) -> tuple[int, int, int]:
        """The number of values in a report, and the least and the most that each may be."""
        if self.board.round == JOINING:
            return 1, 1, MAX_LEVELS
        width, bound = values_round(self.board).shape(self.board)
        return width, -bound, bound


class RoundCache:
    """What a replica has parsed. An announcement changes only if the database goes back in time."""

    def __init__(self, directory: KeyDirectory) -> None:
        self.directory = directory
        # Everyone asks for a new round at once, and parsing it once is enough.
        self._parsing = threading.Lock()
        self._parsed: dict[tuple[str, str], AnnouncedRound] = {}
        self.gone_back: set[str] = set()
        """The queries that have lost an announcement."""

    def known(self, query: str, round_: str) -> AnnouncedRound | None:
        return self._parsed.get((query, round_))

    def at(self, connection: Connection, query: str, round_: str) -> AnnouncedRound:
        """The round must have been announced."""
        self.check(connection, query)
        if announced := self.known(query, round_):
            return announced
        name: str | None = JOINING
        with self._parsing:
            while name and not (announced and announced.board.round == round_):
                if parsed := self.known(query, name):
                    announced = parsed
                elif body := _read_announcement(connection, query, name):
                    announced = self._parsed[query, name] = self.after(connection, announced, body)
                else:
                    break
                name = round_after(announced.board)
        if announced is None or announced.board.round != round_:
            raise Problem("purged", "the query's announcements have just been deleted")
        return announced

    def check(self, connection: Connection, query: str) -> None:
        kept = {key: each for key, each in self._parsed.copy().items() if key[0] == query}
        stored = "SELECT round, digest FROM announcements WHERE query_id IN"
        digests = dict(select_for(connection, stored, (), [query]))
        if any(digests.get(round_) != each.digest for (_, round_), each in kept.items()):
            self.gone_back.add(query)
            for key in kept:
                self._parsed.pop(key, None)

    def until(self, connection: Connection, query: str, round_: str) -> list[AnnouncedRound]:
        """The rounds after joining, up to this one."""
        names = rounds_until(self.at(connection, query, round_).board.terms, round_)[1:]
        return [self.at(connection, query, name) for name in names]

    def keep_only(self, queries: set[str]) -> None:
        self.gone_back &= queries
        for key in list(self._parsed):
            if key[0] not in queries:
                self._parsed.pop(key, None)

    def after(
        self, connection: Connection, announced: AnnouncedRound | None, body: bytes
    ) -> AnnouncedRound:
        """The round that an announcement leads to. It is not kept."""

        def directory(entries: int, _: str) -> bytes:
            return self.directory.whole(connection)[: KEY_BYTES * entries]

        news, roster = wire.read(announced.board if announced else None, body, directory)
        if announced is None:
            assert news.terms is not None
            return AnnouncedRound(Board(news.terms), _NOBODY, body)
        board = announced.board.extended(news)
        return AnnouncedRound(board, roster or announced.roster, body, announced.known_places)


def _read_announcement(connection: Connection, query: str, round_: str) -> bytes | None:
    found = select(announcements.c.body).filter_by(query_id=query, round=round_)
    body: bytes | None = connection.execute(found).scalar()
    return body
