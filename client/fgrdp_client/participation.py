"""An agent's part in one query: check each round, answer it once, and store before sending."""

import base64
import logging
import struct
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fgrdp_client import plain_words
from fgrdp_client.copies import Marks
from fgrdp_client.directory import DirectoryCopy
from fgrdp_client.hosted_users import HostedUsers
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_set import LedgerSet
from fgrdp_client.pace import Pace, slot_for
from fgrdp_client.session import Session
from fgrdp_client.views import Views
from fgrdp_protocol import wire
from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.limits import MAX_MATRIX_BYTES
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.directory import Roster
from fgrdp_protocol.public.matrix import PackedMatrix
from fgrdp_protocol.public.messages import digest_of
from fgrdp_protocol.public.words import JOINING, ROWS
from fgrdp_protocol.release import user
from fgrdp_protocol.release.mechanisms import Noise
from fgrdp_protocol.release.rounds import (
    asked_in,
    layout_of,
    may_be_asked_later,
    reads_matrix,
    round_after,
    rounds_of,
    values_round,
)
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.stats import known_rounds
from fgrdp_reading.cells import quote

log = logging.getLogger(__name__)
_BATCH_USERS, _BATCH_VALUES = 4000, 100_000
_BATCH_ROW_BYTES = 4 << 20

Content = dict[str, object]
"""The one field of a report that says something."""


@dataclass(frozen=True)
class Outfit:
    """What an enrolled agent has, for all of its queries."""

    session: Session
    ledger: Ledger | LedgerSet
    directory: DirectoryCopy
    credentials: Mapping[str, str]
    marks: Marks
    pace: Pace
    on_charge: Callable[[], None]
    looks_for_doubles: bool


class Participation:
    def __init__(self, query: str, outfit: Outfit, noise: Noise) -> None:
        self._query, self._outfit, self._noise = query, outfit, noise
        self._session, self._ledger = outfit.session, outfit.ledger
        self._credentials, self._pace = outfit.credentials, outfit.pace
        self._hosted: HostedUsers | None = None
        terms = self._fetch(JOINING, None)[0].terms
        if terms is None:
            raise UnsafeRequest("the query has no terms")
        self._board = user.accept_terms(terms)

    def answer(self, round_: str, views: Views, download: int | None = None) -> None:
        """`download` is the most of the matrix that the analyst says a user may have to fetch."""
        rounds = rounds_of(self._board.terms)
        if round_ not in rounds:
            raise UnsafeRequest("the terms have no such round")
        if rounds.index(round_) < rounds.index(self._board.round):
            raise UnsafeRequest(f"the {round_} round cannot follow the {self._board.round} round")
        if round_ == JOINING:
            self._join(views, download)
        elif self._members:
            while self._board.round != round_:
                self._follow()
            assert self._hosted is not None
            self._report(self._hosted)

    def _join(self, views: Views, download: int | None) -> None:
        if self._pace.is_kept:
            # This adds up her charges, which may be many, before the slot begins.
            self._ledger.allowances([])
        with self._pace.slot():
            views.refresh()
            enrolled = [views.by_user[name] for name in self._credentials]
            answers = self._ledger.spend(self._query, self._board.terms, enrolled, download)
            self._explain(answers, download)
        self._outfit.on_charge()
        reports: dict[str, Content] = {
            name: {"values": [level]}
            if isinstance(level := answers[name], int)
            else {"declined": True}
            for name in self._credentials
        }
        names = list(reports)
        for start in range(0, len(names), _BATCH_USERS):
            self._send({name: reports[name] for name in names[start : start + _BATCH_USERS]})

    def _explain(self, answers: Mapping[str, int | str], download: int | None) -> None:
        terms, ledger = self._board.terms, self._ledger
        if not self._pace.is_kept or not isinstance(ledger, Ledger):
            objections = Counter(each for each in answers.values() if isinstance(each, str))
            for objection, users in objections.most_common(3):
                who = counted(users, "user declines", "users decline")
                log.warning("query %s: %s, since %s", self._query, who, objection)
            return
        [name], asks = self._credentials, plain_words.about_question(self._query, terms)
        if isinstance(answer := answers[name], str):
            log.warning("%s You declined, since %s. Nothing was spent.", asks, answer)
        else:
            cost = plain_words.about_cost(
                terms, answer, ledger.spent()[name], ledger.limits, download
            )
            log.info("%s %s", asks, cost)

    @cached_property
    def _members(self) -> dict[str, int]:
        members = self._ledger.members(self._query)
        return {name: level for name, level in members.items() if name in self._credentials}

    def _fetch(self, round_: str, board: Board | None) -> tuple[Announcement, Roster | None]:
        body = self._session.announcement(self._query, round_)
        self._digest = digest_of(body)
        self._ledger.witness(self._query, round_, self._digest)
        news, roster = wire.read(board, body, self._outfit.directory.first)
        if news.round != round_:
            raise UnsafeRequest(f"the announcement of the {round_} round is for another round")
        return news, roster

    def _follow(self) -> None:
        """Take in the next round's announcement."""
        following = round_after(self._board)
        assert following is not None
        news, roster = self._fetch(following, self._board)
        self._board = user.accept(self._board, news)
        if roster is not None:
            read_lists = partial(self._ledger.friends, self._query)
            on_double = self._note_double if self._outfit.looks_for_doubles else None
            self._hosted = HostedUsers(self._members, read_lists, roster, self._board, on_double)
        if following == ROWS:
            self._check_download()

    def _note_double(self, id: str) -> None:
        self._ledger.withhold_fingerprint(self._query)
        log.warning(
            "query %s has no fingerprint, since %s could be mistaken for another member whose id "
            "is spelled alike. Ask the operator why",
            self._query, quote(id),
        )  # fmt: skip

    def _check_download(self) -> None:
        assert self._hosted is not None
        board, layout = self._board, layout_of(self._board)
        if layout.size > MAX_MATRIX_BYTES:
            raise UnsafeRequest(f"the matrix would be too large, at {layout.size:,} bytes")
        if (limits := self._ledger.limits).download is not None:
            positions = board.positions[self._hosted.users]
            largest = int(layout.downloads(positions[positions >= 0]).max(initial=0))
            if objection := limits.objection_to(largest):
                # So that the round does not wait for them.
                self._send({name: {"declined": True} for name in self._hosted.names[:_BATCH_USERS]})
                raise UnsafeRequest(objection)

    def _report(self, hosted: HostedUsers) -> None:
        board = self._board
        asked = np.flatnonzero(np.isin(hosted.users, asked_in(board), kind="table"))
        matrix = None
        if len(asked) and reads_matrix(board):
            matrix = self._download(hosted.users[asked])
        for batch in self._batches(hosted, asked):
            names = [hosted.names[index] for index in batch.tolist()]
            users = hosted.users[batch]
            rehearse = partial(self._release, users, Lists.of([[]]), matrix)
            with self._pace.slot(slot_for(board, int(users[0])), rehearse):
                # Fresh noise for a report that may have been sent would spend its share twice.
                bodies = self._ledger.reports(self._query, board.round, names)
                fresh = self._make(hosted, batch[[name not in bodies for name in names]], matrix)
                self._ledger.store(self._query, board.round, fresh)
                bodies |= fresh
            self._outfit.marks.advance(names)
            self._send({name: self._content(bodies[name]) for name in names})

    def _download(self, users: Ints) -> PackedMatrix:
        """What is fetched follows from positions alone, never from who the friends are."""
        layout = layout_of(self._board)
        matrix, wanted = PackedMatrix(layout), layout.ranges(self._board.positions[users])
        for start, piece in self._session.matrix(self._query, wanted, layout.size):
            matrix.put(start, piece)
        return matrix

    def _batches(self, hosted: HostedUsers, asked: Ints) -> Iterator[Ints]:
        """Each is bounded in its users, and in its values or the bytes of its rows."""
        width = (
            1
            if self._board.round == ROWS or not len(asked)
            else values_round(self._board).shape(self._board)[0]
        )
        size = min(_BATCH_USERS, _BATCH_VALUES // width)
        for start in range(0, len(asked), size):
            batch = asked[start : start + size]
            if self._board.round != ROWS:
                yield batch
                continue
            bits = layout_of(self._board).lengths[self._board.positions[hosted.users[batch]]]
            breaks = np.flatnonzero(np.diff(np.cumsum(bits) // (8 * _BATCH_ROW_BYTES))) + 1
            yield from np.split(batch, breaks)

    def _make(
        self, hosted: HostedUsers, batch: Ints, matrix: PackedMatrix | None
    ) -> dict[str, bytes]:
        if not len(batch):
            return {}
        bodies = self._release(hosted.users[batch], hosted.friends.take(batch), matrix)
        return dict(zip([hosted.names[index] for index in batch.tolist()], bodies, strict=True))

    def _release(self, users: Ints, friends: Lists, matrix: PackedMatrix | None) -> list[bytes]:
        if self._board.round == ROWS:
            return list(user.report_rows(self._board, users, friends, self._noise))
        values = user.report_values(self._board, users, friends, matrix, self._noise)
        return [line.tobytes() for line in values.astype("<i8")]

    def _content(self, body: bytes) -> Content:
        if self._board.round == ROWS:
            return {"row": base64.b64encode(body).decode()}
        return {"values": struct.unpack(f"<{len(body) // 8}q", body)}

    def _send(self, contents: Mapping[str, Content]) -> None:
        reports = [
            {"user": name, "credential": self._credentials[name], **content}
            for name, content in contents.items()
        ]
        refused = self._session.submit(self._query, self._board.round, self._digest, reports)
        for reason, count in refused.items():
            many = counted(count, "report")
            log.warning(
                "query %s, %s: %s refused (%s)", self._query, self._board.round, many, reason
            )
        if len(self._credentials) == 1 and "conflicting-report" in refused:
            raise UnsafeRequest(
                "another agent has answered for you; is your folder in use elsewhere?"
            )
        if (accepted := len(reports) - refused.total()) <= 0:
            return
        if not self._pace.is_kept or not isinstance(self._ledger, Ledger):
            sent = counted(accepted, "report")
            log.info("query %s, %s: sent %s", self._query, self._board.round, sent)
        elif "declined" in reports[0] or self._hosted is None:
            is_owed = "values" in reports[0] or self._board.round != JOINING
            self._ledger.note_delivery(self._query, self._board.round, is_owed)
        else:
            is_owed = may_be_asked_later(self._board, int(self._hosted.users[0]))
            self._ledger.note_delivery(self._query, self._board.round, is_owed)
            log.info("query %s: sent %s", self._query, known_rounds()[self._board.round].sent)
            if not is_owed:
                log.info("query %s: your part is done, so you need not stay for it.", self._query)
