"""The agent's life: enrol, wait for work, and take part in each open query."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from pydantic import ValidationError

from fgrdp_client import plain_words
from fgrdp_client.companion import Companion
from fgrdp_client.copies import Marks
from fgrdp_client.directory import DirectoryCopy
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_set import LedgerSet
from fgrdp_client.link import Link, Refused
from fgrdp_client.noise import SecureNoise
from fgrdp_client.pace import Pace
from fgrdp_client.participation import Outfit, Participation
from fgrdp_client.session import Session
from fgrdp_client.spending import CLOCK_SLACK
from fgrdp_client.views import Views
from fgrdp_protocol.errors import InputError, RunError, UnsafeRequest
from fgrdp_protocol.limits import MAX_ALLOWANCES, MAX_OPEN_QUERIES
from fgrdp_protocol.public.messages import Allowance, Enrollee, OpenQuery, Standing, Work
from fgrdp_protocol.public.question import describe
from fgrdp_protocol.public.words import JOINING
from fgrdp_protocol.sizes import counted

log = logging.getLogger(__name__)
_FIRST_CONTACT_PATIENCE = 8.0
_PAUSE_AFTER_NONSENSE = 2.0
_PAUSE_FOR_NEXT_ROUND, _MOST_LOOKS = 1.0, 8
_NONSENSE = (Refused, UnsafeRequest, ValidationError)


class Agent:
    def __init__(
        self,
        views: Views,
        ledger: Ledger | LedgerSet,
        link: Link,
        state: Path | None = None,
        is_simulated: bool = False,
    ) -> None:
        """`state` is the folder in which it keeps its copy of the directory.

        An agent for one real person hides how long its work takes. A host need not.
        """
        is_alone = len(views.by_user) == 1
        self._pace = Pace(is_kept=is_alone and not is_simulated)
        self._views, self._ledger, self._link = views, ledger, link
        self._session = Session(link)
        self._directory = DirectoryCopy(self._session.directory, state)
        self._looks_for_doubles = is_alone or not is_simulated
        self.companion = Companion(views, self._session, self._directory, self._pace)
        self._credentials: dict[str, str] = {}
        self.on_contact: Callable[[], None] = lambda: None
        self._cursor, self._has_warned_of_clock = "", False
        self._told: Standing | None = None
        self._queries: dict[str, Participation] = {}
        self._answered: dict[str, str] = {}

    def serve(self) -> None:
        """Answer queries, until the process is stopped or the link's `interrupt` raises."""
        with self.companion.watching() if self._pace.is_kept else nullcontext():
            while True:
                try:
                    self.step()
                except _NONSENSE as error:
                    is_signed_out = isinstance(error, Refused) and error.status == 401
                    _pause(None if is_signed_out else error)
                    if is_signed_out:
                        self.enrol()

    def visit(self) -> None:
        """Answer what is waiting, and any round that opens at once as a result."""
        assert isinstance(self._ledger, Ledger)
        for _ in range(_MOST_LOOKS):
            work, before = self._session.work(""), dict(self._answered)
            for query in work.queries:
                if self._ledger.has_delivered(query.id, query.round):
                    before[query.id] = self._answered[query.id] = query.round
            self._take_up(work)
            if self._answered.items() <= before.items():
                return
            time.sleep(_PAUSE_FOR_NEXT_ROUND)

    def enrol(self, takes_over: bool = False) -> None:
        """Harmless to repeat. Only an agent that has never got through gives up on an address."""
        self._link.has_worked |= self._ledger.has_enrolled
        while True:
            try:
                return self._enrol(takes_over)
            except _NONSENSE as error:
                if self._ledger.has_enrolled and self._link.most_patience == math.inf:
                    _pause(error)
                elif isinstance(error, Refused):
                    raise
                else:
                    raise RunError(
                        f"the reply is not an fgrdp analyst's: {_cause(error)}"
                    ) from None

    def _enrol(self, takes_over: bool) -> None:
        # In the order of their ids, users' records lie together in the ledger and at the analyst.
        views = [self._views.by_user[user] for user in sorted(self._views.by_user)]
        credentials = self._ledger.credentials(views)
        users = [
            Enrollee(
                user=v.user, level=v.level, invitation=v.invitation, credential=credentials[v.user]
            )
            for v in views
        ]
        patience = math.inf if self._ledger.has_enrolled else _FIRST_CONTACT_PATIENCE
        refused = self._session.enrol(users, patience)
        for refusal in refused:
            credentials.pop(refusal.user, None)
        if refused:
            first = refused[0]
            message = (
                f"the analyst refused {len(refused):,} of {counted(len(users), 'user')}; "
                f"the first is {first.user!r} ({first.type}): {first.detail}"
            )
            if not credentials:
                raise InputError(message)
            log.warning("%s", message)
        self._credentials, self._told = credentials, None
        self._ledger.note_enrolment()
        (marks := Marks(self._session, self._ledger, credentials)).check(takes_over)
        self._outfit = Outfit(
            self._session, self._ledger, self._directory, credentials, marks, self._pace,
            self._tell_standing, self._looks_for_doubles,
        )  # fmt: skip
        self._queries.clear()
        self._tell_standing()
        who = "you are" if self._pace.is_kept else counted(len(credentials), "user")
        log.info("%s enrolled; waiting for queries", who)

    def _tell_standing(self) -> None:
        views, limits = self._views, self._ledger.limits
        allowances = self._ledger.allowances(views.by_user[user] for user in self._credentials)
        standing = Standing(
            allowances=[
                Allowance(level=level, epsilon=epsilon, users=users)
                for (level, epsilon), users in allowances.most_common(MAX_ALLOWANCES)
            ],
            max_download=limits.download,
            renews=bool(limits.renewal),
            is_one_way=bool(views.own and views.own.is_one_way),
        )
        if standing != self._told:
            self._session.tell(standing)
            self._told = standing

    def step(self) -> None:
        """Wait until the open queries change, and answer each round that is new."""
        self._take_up(self._session.work(self._cursor))

    def _take_up(self, work: Work) -> None:
        self.on_contact()
        self._compare_clocks()
        if self._ledger.limits.renewal:
            self._tell_standing()
        known = self._ledger.open_queries() | self._answered.keys()
        for ended in sorted(known - {query.id for query in work.queries}):
            if ended in self._queries or ended in self._ledger.open_queries():
                self._leave(ended)
            self._answered.pop(ended, None)
        for query in work.queries:
            if self._answered.get(query.id) != query.round:
                self._answer(query)
                self._answered[query.id] = query.round
        self._cursor = work.cursor
        if self._pace.is_kept and work.entries and not work.queries:
            self.companion.note_directory(work.entries)

    def _compare_clocks(self) -> None:
        if (lead := self._session.clock_lead) is None:
            return
        self._ledger.compare_clocks(lead)
        is_off = abs(lead) > CLOCK_SLACK and bool(self._ledger.limits.renewal)
        if is_off and not self._has_warned_of_clock:
            log.warning("%s", plain_words.about_clock(lead))
        self._has_warned_of_clock = is_off

    def _answer(self, query: OpenQuery) -> None:
        if query.id not in (taken_up := self._ledger.open_queries()):
            if query.round != JOINING or self._ledger.has_seen(query.id):
                return
            if len(taken_up) >= MAX_OPEN_QUERIES:
                log.warning("query %s is passed over, since too many are open", query.id)
                return
        try:
            if query.id not in self._queries:
                self._queries[query.id] = Participation(query.id, self._outfit, SecureNoise())
            self._queries[query.id].answer(query.round, self._views, query.download)
        except (UnsafeRequest, ValidationError) as error:
            log.error("query %s: refusing to go on: %s", query.id, _cause(error))
            self._leave(query.id)
        except Refused as error:
            if error.status == 401:
                raise
            log.warning("query %s, %s: %s", query.id, query.round, error)

    def _leave(self, query: str) -> None:
        with self._pace.slot():
            self._ledger.close(query)
        self._queries.pop(query, None)


def _pause(error: Exception | None) -> None:
    if error:
        log.warning("starting over, after a reply that makes no sense: %s", _cause(error))
    time.sleep(_PAUSE_AFTER_NONSENSE)


def _cause(error: Exception) -> str:
    return describe(error.errors()) if isinstance(error, ValidationError) else str(error)
