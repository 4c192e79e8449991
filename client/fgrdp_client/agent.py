"""The agent's life: enrol, wait for work, and take part in each open query."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from fgrdp_client.directory import DirectoryCopy
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_set import LedgerSet
from fgrdp_client.link import Link, Refused, Unreachable
from fgrdp_client.noise import SecureNoise
from fgrdp_client.pace import Pace
from fgrdp_client.participation import Participation
from fgrdp_client.session import Session
from fgrdp_client.views import Views
from fgrdp_protocol.errors import InputError, RunError, UnsafeRequest
from fgrdp_protocol.limits import MAX_ALLOWANCES
from fgrdp_protocol.public.directory import Roster, keys_in
from fgrdp_protocol.public.messages import Allowance, Enrollee, OpenQuery, Standing
from fgrdp_protocol.public.question import describe
from fgrdp_protocol.public.words import JOINING
from fgrdp_protocol.sizes import counted

log = logging.getLogger(__name__)
_FIRST_CONTACT_PATIENCE = 8.0
_PAUSE_AFTER_NONSENSE = 2.0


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
        self._pace = Pace(is_kept=len(views.by_user) == 1 and not is_simulated)
        self._views, self._ledger, self._session = views, ledger, Session(link)
        self._directory = DirectoryCopy(self._session.directory, state)
        self._credentials: dict[str, str] = {}
        self._cursor = ""
        self._told: Standing | None = None
        self._queries: dict[str, Participation] = {}
        self._answered: dict[str, str] = {}

    def serve(self, has_left: Callable[[], bool] = lambda: False) -> None:
        """Answer queries until `has_left` says so."""
        while not has_left():
            try:
                self.step(has_left)
            except (Refused, UnsafeRequest, ValidationError) as error:
                is_signed_out = isinstance(error, Refused) and error.status == 401
                if not is_signed_out:
                    log.warning(
                        "starting over, after a reply that makes no sense: %s", _cause(error)
                    )
                time.sleep(_PAUSE_AFTER_NONSENSE)
                if is_signed_out and not has_left():
                    self.enrol()
        for query in self._ledger.open_queries():
            self._leave(query)

    def withdraw(self) -> None:
        for user, credential in self._credentials.items():
            with suppress(Refused, Unreachable):
                self._session.leave(user, credential, _FIRST_CONTACT_PATIENCE)

    def enrol(self) -> None:
        """Harmless to repeat. Only an agent that has never got through gives up on an address."""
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
        try:
            refused = self._session.enrol(users, patience)
        except (UnsafeRequest, ValidationError) as error:
            raise RunError(f"the reply is not an fgrdp analyst's: {_cause(error)}") from None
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
        self._credentials = credentials
        self._ledger.note_enrolment()
        self._told = None
        self._tell_standing()
        who = "you are" if self._pace.is_kept else counted(len(credentials), "user")
        log.info("%s enrolled; waiting for queries", who)

    def count_enrolled_friends(self) -> int | None:
        """Of its one user. None if the analyst is too old to say. No request shows any of it."""
        try:
            summary = self._session.directory_summary()
        except Refused:
            return None
        directory = self._directory.first(summary.entries, summary.digest)
        with self._pace.slot():
            [view], everyone = self._views.by_user.values(), Roster(keys_in(directory))
            return len(
                set(everyone.find(view.friends).tolist()) - {-1, *everyone.find([view.user])}
            )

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
            is_one_way=views.is_one_way,
        )
        if standing != self._told:
            self._session.tell(standing)
            self._told = standing

    def step(self, has_left: Callable[[], bool] = lambda: False) -> None:
        """Wait until the open queries change, and answer each round that is new."""
        if self._ledger.limits.renewal:
            self._tell_standing()
        work = self._session.work(self._cursor)
        if has_left():
            return
        known = self._ledger.open_queries() | self._answered.keys()
        for ended in known - {query.id for query in work.queries}:
            self._leave(ended)
            self._answered.pop(ended, None)
        for query in work.queries:
            if self._answered.get(query.id) != query.round:
                self._answer(query)
                self._answered[query.id] = query.round
        self._cursor = work.cursor

    def _answer(self, query: OpenQuery) -> None:
        if query.id not in self._ledger.open_queries() and (
            query.round != JOINING or self._ledger.has_seen(query.id)
        ):
            return
        try:
            if query.id not in self._queries:
                self._queries[query.id] = Participation(
                    query.id, self._session, self._ledger, self._directory,
                    self._credentials, SecureNoise(), self._pace, self._tell_standing,
                )  # fmt: skip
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


def _cause(error: Exception) -> str:
    return describe(error.errors()) if isinstance(error, ValidationError) else str(error)
