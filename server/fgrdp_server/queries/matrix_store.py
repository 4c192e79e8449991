"""Each query's matrix: stored in blocks when its rows round closes, and served through a cache."""

import asyncio
from collections import OrderedDict
from collections.abc import AsyncIterator

from sqlalchemy import Connection, insert, select
from starlette.concurrency import run_in_threadpool

from fgrdp_protocol.public.matrix import Layout, PackedMatrix
from fgrdp_server.api.problems import Problem
from fgrdp_server.queries.round_cache import RoundCache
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
        # Everyone who wants a block while it is being read waits for the same reading.
        self._blocks: OrderedDict[tuple[str, int], asyncio.Task[bytes]] = OrderedDict()

    async def layout(self, query: str) -> Layout:
        if announced := self._cache.known(query, "counts"):
            return announced.layout
        return await run_in_threadpool(self._read_layout, query)

    async def read(self, query: str, start: int, stop: int) -> AsyncIterator[bytes]:
        for origin in range(start - start % BLOCK, stop, BLOCK):
            block = await self._block(query, origin)
            yield block[max(start - origin, 0) : stop - origin]

    def forget(self) -> None:
        self._blocks.clear()

    async def _block(self, query: str, origin: int) -> bytes:
        reading = self._blocks.pop((query, origin), None)
        if reading is None or (reading.done() and reading.exception()):
            reading = asyncio.create_task(run_in_threadpool(self._read, query, origin))
        self._blocks[query, origin] = reading
        if len(self._blocks) > _CACHED_BLOCKS:
            self._blocks.popitem(last=False)
        return await asyncio.shield(reading)

    def _read_layout(self, query: str) -> Layout:
        with self._database.reading() as connection:
            if stored_queries.find_round(connection, query, "rows").closed_at is None:
                raise Problem("wrong-round", "the matrix is published when the rows round closes")
            layout = self._cache.at(connection, query, "rows").layout
            if layout.size:
                # A query that ended in its rows round has published nothing.
                _read_block(connection, query, layout.size - 1)
            return layout

    def _read(self, query: str, origin: int) -> bytes:
        with self._database.reading() as connection:
            return _read_block(connection, query, origin)
