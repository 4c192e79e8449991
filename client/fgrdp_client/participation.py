"""An agent's part in one query: check each round, answer it once, and store before sending."""

import base64
import logging
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from fgrdp_client.ledger import Ledger, Member
from fgrdp_client.session import Session
from fgrdp_client.views import Views
from fgrdp_protocol import user
from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.board import ROUNDS, Announcement, Board, Round
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.limits import MAX_MATRIX_BYTES
from fgrdp_protocol.matrix import PackedMatrix
from fgrdp_protocol.mechanisms import Noise
from fgrdp_protocol.messages import Report, digest_of
from fgrdp_protocol.protocols import layout_of, round_after

log = logging.getLogger(__name__)
_BATCH_USERS = 4000
_BATCH_ROW_BYTES = 4 << 20


class Participation:
    def __init__(
        self,
        query: str,
        session: Session,
        ledger: Ledger,
        credentials: Mapping[str, str],
        noise: Noise,
    ) -> None:
        self._query, self._session, self._ledger = query, session, ledger
        self._credentials, self._noise = credentials, noise
        self._roster: list[str] = []
        self._index: dict[str, int] = {}
        terms = self._fetch("joining").terms
        if terms is None:
            raise UnsafeRequest("the query has no terms")
        self._board = Board(terms)

    def answer(self, round_: Round, views: Views) -> None:
        if ROUNDS.index(round_) < ROUNDS.index(self._board.round):
            raise UnsafeRequest(f"the {round_} round cannot follow the {self._board.round} round")
        if round_ == "joining":
            self._join(views)
        elif self._members:
            while self._board.round != round_:
                self._follow()
            self._report()

    def _join(self, views: Views) -> None:
        views.refresh()
        enrolled = [views.by_user[name] for name in self._credentials]
        levels = self._ledger.spend(self._query, self._board.terms, enrolled)
        reports = [
            Report(user=name, credential=credential, declined=True)
            if (level := levels[name]) is None
            else Report(user=name, credential=credential, values=[level])
            for name, credential in self._credentials.items()
        ]
        if declined := sum(report.declined for report in reports):
            message = "query %s: %d users decline, to stay within their lifetime budget of %g"
            log.warning(message, self._query, declined, self._ledger.cap)
        for start in range(0, len(reports), _BATCH_USERS):
            self._send(reports[start : start + _BATCH_USERS])

    @cached_property
    def _members(self) -> dict[str, Member]:
        members = self._ledger.members(self._query)
        return {name: member for name, member in members.items() if name in self._credentials}

    def _fetch(self, round_: Round) -> Announcement:
        body = self._session.announcement(self._query, round_)
        self._digest = digest_of(body)
        self._ledger.witness(self._query, round_, self._digest)
        news = Announcement.model_validate_json(body)
        if news.round != round_:
            raise UnsafeRequest(f"the announcement of the {round_} round is for another round")
        return news

    def _follow(self) -> None:
        """Take in the next round's announcement."""
        following = round_after(self._board)
        if following is None:
            raise UnsafeRequest("the terms have no such round")
        news = self._fetch(following)
        self._board = user.accept(self._board, news)
        if (news.roster is None) != (news.levels is None):
            raise UnsafeRequest("the roster and its levels must be announced together")
        if news.roster is not None:
            self._take_roster(news.roster)
        if following == "rows" and (size := layout_of(self._board).size) > MAX_MATRIX_BYTES:
            raise UnsafeRequest(f"the matrix would be too large, at {size:,} bytes")

    def _take_roster(self, roster: list[str]) -> None:
        self._roster, self._index = roster, {name: index for index, name in enumerate(roster)}
        if not len(roster) == len(self._index) == len(self._board.levels):
            raise UnsafeRequest("the roster repeats a user, or does not match its levels")
        levels, most_relaxed = self._board.levels.tolist(), len(self._board.terms.epsilon)
        for name, member in self._members.items():
            if name in self._index and levels[self._index[name]] != min(member.level, most_relaxed):
                raise UnsafeRequest(f"the roster changes the level of user {name!r}")

    def _report(self) -> None:
        board = self._board
        ours = [self._index[name] for name in self._members if name in self._index]
        users = board.asked[np.isin(board.asked, ours)]
        matrix = None
        if len(users) and board.round == "counts" and board.terms.wants_triangles:
            # What is downloaded follows from positions alone, never from who the friends are.
            layout, first = layout_of(board), int(board.positions[users].min()) + 1
            data = self._session.matrix(self._query, int(layout.offsets[first]), layout.size)
            matrix = PackedMatrix(layout, first, data)
        for batch in self._batches(users):
            names = [self._roster[index] for index in batch.tolist()]
            # Fresh noise for a report that may have been sent would spend its share twice.
            bodies = self._ledger.reports(self._query, board.round, names)
            fresh = self._make(batch[[name not in bodies for name in names]], matrix)
            self._ledger.store(self._query, board.round, fresh)
            bodies |= fresh
            self._send([self._wrap(name, bodies[name]) for name in names])

    def _batches(self, users: Ints) -> Iterator[Ints]:
        size = _BATCH_USERS
        if self._board.round == "rows":
            size = min(size, _BATCH_ROW_BYTES * 8 // len(self._board.plan.order))
        for start in range(0, len(users), size):
            yield users[start : start + size]

    def _make(self, users: Ints, matrix: PackedMatrix | None) -> dict[str, bytes]:
        if not len(users):
            return {}
        names, index = [self._roster[each] for each in users.tolist()], self._index
        # A friend who is listed twice, or a user who lists herself, must not count for more.
        friends = Lists.of(
            [
                index[friend]
                for friend in set(self._members[name].friends) - {name}
                if friend in index
            ]
            for name in names
        )
        if self._board.round == "rows":
            bodies = list(user.report_rows(self._board, users, friends, self._noise))
        else:
            values = user.report_values(self._board, users, friends, matrix, self._noise)
            bodies = [line.tobytes() for line in values.astype("<i8")]
        return dict(zip(names, bodies, strict=True))

    def _wrap(self, name: str, body: bytes) -> Report:
        credential = self._credentials[name]
        if self._board.round == "rows":
            return Report(user=name, credential=credential, row=base64.b64encode(body).decode())
        return Report(user=name, credential=credential, values=np.frombuffer(body, "<i8").tolist())

    def _send(self, reports: list[Report]) -> None:
        self._session.submit(self._query, self._board.round, self._digest, reports)
        log.info("query %s, %s: sent %d reports", self._query, self._board.round, len(reports))
