"""One running analyst process: its services, its waiting agents and its periodic upkeep.

Nothing here needs to survive a crash, or to be seen by another replica.
"""

import asyncio
import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TypeVar

from starlette.concurrency import run_in_threadpool

from fgrdp_protocol.public.messages import Work
from fgrdp_protocol.public.words import ROWS
from fgrdp_server.config.settings import Settings
from fgrdp_server.members.key_directory import KeyDirectory, mend
from fgrdp_server.members.membership import Caller, Membership
from fgrdp_server.queries.coordinator import QueryCoordinator
from fgrdp_server.queries.matrix_store import MatrixStore
from fgrdp_server.queries.open_queries import OpenQueries
from fgrdp_server.queries.round_cache import RoundCache
from fgrdp_server.runtime.group_commit import GroupCommit
from fgrdp_server.runtime.metrics import Metrics
from fgrdp_server.storage.database import Database

log = logging.getLogger(__name__)
_SECONDS_BETWEEN_SWEEPS = 60
_News = TypeVar("_News")
_Change = asyncio.Future[tuple[asyncio.Task[OpenQueries], "_Change"]]


class Replica:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database_url, settings.lock_seconds)
        with self.database.writing("users") as connection:
            if mend(connection):
                log.warning("the directory was damaged, and has been mended")
        self.directory = KeyDirectory()
        cache = RoundCache(self.directory)
        self.members = Membership(self.database, self.directory, settings)
        self.queries = QueryCoordinator(self.database, cache, settings)
        self.matrices = MatrixStore(self.database, cache)
        self.group_commit = GroupCommit(self.queries, self.advance, settings.clock)
        self.metrics = Metrics(self.members, self.queries)
        self.is_stopping = False
        # Noted at once and stored at the next tick, so that a poll or a download writes nothing.
        self.seen: dict[bytes, float] = {}
        self.standings: dict[bytes, str] = {}
        self._storing = asyncio.Lock()
        self.sent: Counter[tuple[str, str]] = Counter()
        self.known_sessions: dict[bytes, Caller] = {}
        self._announced: list[tuple[str, str]] | None = None
        """The open rounds when agents were last woken."""
        self._last_fetch = -math.inf, OpenQueries()
        """When it began, and what it found."""
        self._next_sweep = 0.0

    async def wait_for_work(self, after: str, caller: Caller) -> Work:
        """An agent's queries, once they differ from the cursor's or the long poll runs out."""
        changed, arrived = self._changed, time.monotonic()
        # An agent that is as up to date as this replica is woken by its next change.
        if self._last_fetch[1].shown_to(caller).cursor != after or self.is_stopping:
            work = (await self._read_work()).shown_to(caller)
            if work.cursor != after or self.is_stopping:
                return work
        # An answer must never be older than one already given: an agent leaves any query that is
        # missing from it. So a shared fetch serves only those that were waiting before it began.
        while (left := arrived + self.settings.long_poll_seconds - time.monotonic()) > 0:
            await asyncio.wait([changed], timeout=left)
            if changed.done():
                fetch, changed = changed.result()
                work = (await asyncio.shield(fetch)).shown_to(caller)
                if work.cursor != after or self.is_stopping:
                    return work
        began, found = self._last_fetch
        return (found if began > arrived else await self._read_work()).shown_to(caller)

    async def _read_work(self) -> OpenQueries:
        began, work = time.monotonic(), await run_in_threadpool(self.queries.work)
        if began > self._last_fetch[0]:
            self._last_fetch = began, work
        return work

    async def advance(self) -> None:
        """Close the rounds that are over, and wake the agents if anything has changed."""
        try:
            await self.store_news()
        finally:
            # This has to see an outage too, to give the rounds more time after it.
            await run_in_threadpool(self.queries.advance)
        if (state := (await self._read_work()).state) != self._announced:
            self._announced = state
            self.matrices.keep_only({query for query, round_ in state if round_ != ROWS})
            self._wake()

    async def store_news(self) -> None:
        """Store what agents have said of themselves, before anything is decided on it."""
        async with self._storing:
            await _store(self.seen, self._note_seen)
            await _store(self.standings, self.members.note_standings)

    def _note_seen(self, seen: Mapping[bytes, float]) -> None:
        for lost in self.members.note_seen(seen):
            self.known_sessions.pop(lost, None)

    async def note_departures(self) -> None:
        self.known_sessions.clear()
        await run_in_threadpool(self.queries.stop_waiting_for_departed)
        await self.advance()

    def stop(self) -> None:
        self.is_stopping = True
        self._wake()

    def _wake(self) -> None:
        changed = self._changed
        del self._changed
        changed.set_result((asyncio.create_task(self._read_work()), self._changed))

    @cached_property
    def _changed(self) -> _Change:
        """Resolves at the next change, to one fetch for all that wait, and the change after."""
        return asyncio.get_running_loop().create_future()

    async def keep_up(self) -> None:
        while not self.is_stopping:
            try:
                await self.tick()
            except Exception:
                log.exception("upkeep failed, and will be tried again")
                await asyncio.sleep(2)
            await asyncio.sleep(self.settings.tick_seconds)

    async def tick(self) -> None:
        await self.advance()
        sent, self.sent = self.sent, Counter()
        if sent:
            await run_in_threadpool(self.queries.note_sent, sent)
        if (now := self.settings.clock()) >= self._next_sweep:
            self._next_sweep = now + _SECONDS_BETWEEN_SWEEPS
            await run_in_threadpool(self.queries.purge)
            self.matrices.keep_only({query for query, _ in self._announced or ()})
            await run_in_threadpool(self.members.forget_replaced_sessions)
            await self._check_known_sessions()

    async def _check_known_sessions(self) -> None:
        """Another replica may have ended some. One lookup spares each agent one of its own."""
        known = dict(self.known_sessions)
        stored = await run_in_threadpool(self.members.callers, list(known))
        for session, _ in known.items() - stored.items():
            self.known_sessions.pop(session, None)


async def _store(news: dict[bytes, _News], note: Callable[[dict[bytes, _News]], None]) -> None:
    if stored := dict(news):
        await run_in_threadpool(note, stored)
    for session, value in stored.items():
        if news[session] == value:
            del news[session]
