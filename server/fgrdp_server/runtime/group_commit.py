"""Reports that arrive together share one transaction, and so one wait for the disk.

No request is answered before the commit that holds its reports.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress

from starlette.concurrency import run_in_threadpool

from fgrdp_protocol.limits import MAX_BATCH
from fgrdp_protocol.public.messages import Receipt
from fgrdp_server.queries.accept_reports import Delivery
from fgrdp_server.queries.coordinator import QueryCoordinator

_Waiting = deque[tuple[Delivery, asyncio.Future[Receipt | Exception], float]]
"""Each with the time at which it arrived."""

_PAUSE_PER_USER, _LONGEST_PAUSE = 1e-4, 0.15
"""After a small commit, the next waits this long for company, by the users still to report."""
_LARGE_COMMIT = 100


class GroupCommit:
    def __init__(
        self,
        queries: QueryCoordinator,
        advance: Callable[[], Awaitable[None]],
        clock: Callable[[], float],
    ) -> None:
        """`advance` is called when a round is over."""
        self._queries, self._advance, self._clock = queries, advance, clock
        self._waiting: dict[tuple[str, str], tuple[_Waiting, asyncio.Task[None]]] = {}

    async def submit(self, query: str, round_: str, delivery: Delivery) -> Receipt:
        if (query, round_) not in self._waiting:
            waiting: _Waiting = deque()
            task = asyncio.create_task(self._store_all(query, round_, waiting))
            self._waiting[query, round_] = waiting, task
        answer = asyncio.get_running_loop().create_future()
        self._waiting[query, round_][0].append((delivery, answer, now := self._clock()))
        self._queries.unstored_since.setdefault((query, round_), now)
        outcome: Receipt | Exception = await asyncio.shield(answer)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    async def _store_all(self, query: str, round_: str, waiting: _Waiting) -> None:
        try:
            while waiting:
                await self._store_some(query, round_, waiting)
        finally:
            del self._waiting[query, round_]

    async def _store_some(self, query: str, round_: str, waiting: _Waiting) -> None:
        taken, reports = [], 0
        while waiting and reports < MAX_BATCH:
            taken.append(waiting.popleft())
            reports += len(taken[-1][0].batch.reports)
        deliveries = [delivery for delivery, *_ in taken]
        try:
            outcomes, to_come = await run_in_threadpool(
                self._queries.submit, query, round_, deliveries
            )
        except Exception as error:
            for _, answer, _ in taken:
                answer.set_result(error)
            return
        finally:
            if waiting:
                self._queries.unstored_since[query, round_] = waiting[0][2]
            else:
                del self._queries.unstored_since[query, round_]
        for (_, answer, _), outcome in zip(taken, outcomes, strict=True):
            answer.set_result(outcome)
        if not to_come:
            # If this fails, the next tick tries again and logs why.
            with suppress(Exception):
                await self._advance()
        elif reports < _LARGE_COMMIT:
            await asyncio.sleep(min(_PAUSE_PER_USER * to_come, _LONGEST_PAUSE))
