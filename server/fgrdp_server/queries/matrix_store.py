"""Each query's matrix: stored in blocks when its rows round closes, and served through a cache."""

import asyncio
from collections import OrderedDict
from collections.abc import AsyncIterator

from sqlalchemy import Connection, insert, select
from starlette.concurrency import run_in_threadpool

from fgrdp_protocol.public.matrix import Layout, PackedMatrix
from fgrdp_protocol.public.words import ROWS
from fgrdp_protocol.release.rounds import round_after
from fgrdp_server.api.problems import Problem
from fgrdp_server.queries.round_cache import AnnouncedRound, RoundCache
from fgrdp_server.storage import stored_queries
from fgrdp_server.storage.database import Database
from fgrdp_server.storage.tables import blocks

BLOCK = 1 << 20
_CACHED_BLOCKS = 64


def publish(connection: Connection, query: str, matrix: PackedMatrix) -> None:
    for number, start in enumerate(range(0, len(matrix.data), BLOCK)):
        body = bytes(matrix.data[start : start + BLOCK])
        connection.execute(insert(blocks).values(query_id=query, number=number, body=body))


def read_whole(connection: Connection, query: str, layout: Layout) -> PackedMatrix:
    matrix = PackedMatrix(layout)
    for start in range(0, layout.size, BLOCK):
        matrix.put(start, _read_block(connection, query, start))
    return matrix


def _read_block(connection: Connection, query: str, start: int) -> bytes:
    found = select(blocks.c.body).filter_by(query_id=query, number=start // BLOCK)
    if (body := connection.scalar(found)) is None:
        raise Problem("purged", "the query has ended, and its matrix is not kept")
    return bytes(body)


class MatrixStore:
    def __init__(self, database: Database, cache: RoundCache) -> None:
        self._database, self._cache = database, cache
        # Everyone who wants a block while it is being read waits for the same task.
        self._blocks: OrderedDict[tuple[str, int], asyncio.Task[bytes]] = OrderedDict()

    async def published(self, query: str) -> AnnouncedRound:
        """The rows round, once it has closed."""
        rows = self._cache.known(query, ROWS)
        if rows and self._cache.known(query, round_after(rows.board) or ""):
            return rows
        return await run_in_threadpool(self._read_published, query)

    async def read(self, query: str, start: int, stop: int) -> AsyncIterator[bytes]:
        for origin in range(start - start % BLOCK, stop, BLOCK):
            block = await self._block(query, origin)
            yield block[max(start - origin, 0) : stop - origin]

    def keep_only(self, queries: set[str]) -> None:
        for key in [key for key in self._blocks if key[0] not in queries]:
            del self._blocks[key]

    async def _block(self, query: str, origin: int) -> bytes:
        task = self._blocks.pop((query, origin), None)
        if task is None or (task.done() and task.exception()):
            task = asyncio.create_task(run_in_threadpool(self._read, query, origin))
        self._blocks[query, origin] = task
        if len(self._blocks) > _CACHED_BLOCKS:
            self._blocks.popitem(last=False)
        return await asyncio.shield(task)

    def _read_published(self, query: str) -> AnnouncedRound:
        with self._database.read_only() as connection:
            if stored_queries.find_round(connection, query, ROWS).closed_at is None:
                raise Problem("wrong-round", "the matrix is published when the rows round closes")
            rows = self._cache.at(connection, query, ROWS)
            if size := rows.layout.size:
                # A query that ended in its rows round has published nothing.
                _read_block(connection, query, size - 1)
            return rows

    def _read(self, query: str, origin: int) -> bytes:
        with self._database.read_only() as connection:
            return _read_block(connection, query, origin)
