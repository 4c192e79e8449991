"""The stored directory of users' keys. Each replica keeps what it has read, while that lasts."""

import secrets
import threading

import numpy as np
from sqlalchemy import Connection, delete, func, insert, select, update

from fgrdp_protocol.public.directory import KEY_BYTES, keys_in
from fgrdp_protocol.public.messages import DirectorySummary, digest_of
from fgrdp_server.storage.tables import directory, sessions


class KeyDirectory:
    def __init__(self) -> None:
        self._known, self._lock = b"", threading.Lock()
        self._last_row: tuple[int, int | None] | None = None
        self._summarized = b"", DirectorySummary(entries=0, digest=digest_of(b""))

    def whole(self, connection: Connection) -> bytes:
        """Not to be called between `append` and its commit.

        It only grows, unless the database is restored or fails over. Then it is read afresh.
        """
        rows = select(*directory.c["start", "stamp", "packed"]).order_by(directory.c.start)
        with self._lock:
            if self._last_row:
                start, stamp = self._last_row
                is_kept = select(directory.c.start).filter_by(start=start, stamp=stamp)
                if connection.execute(is_kept).first():
                    rows = rows.where(directory.c.start > start)
                else:
                    self._known, self._last_row = b"", None
            if newer := connection.execute(rows).all():
                self._known += b"".join(row.packed for row in newer)
                self._last_row = newer[-1].start, newer[-1].stamp
            return self._known

    def length(self, connection: Connection) -> int:
        last = select(directory.c.start + func.length(directory.c.packed) // KEY_BYTES)
        return connection.scalar(last.order_by(directory.c.start.desc()).limit(1)) or 0

    def summary(self, connection: Connection) -> DirectorySummary:
        whole = self.whole(connection)
        summarized, summary = self._summarized
        if summarized is not whole:
            summary = DirectorySummary(entries=len(whole) // KEY_BYTES, digest=digest_of(whole))
            self._summarized = whole, summary
        return summary

    def known(self, start: int, stop: int) -> bytes | None:
        """These entries, from memory alone."""
        known = self._known
        return (
            known[KEY_BYTES * start : KEY_BYTES * stop] if KEY_BYTES * stop <= len(known) else None
        )

    def append(self, connection: Connection, packed: bytes) -> None:
        """The caller holds the lock on the users."""
        _insert(connection, self.length(connection), packed)


def mend(connection: Connection) -> bool:
    """Close any gap or overlap, which a restore under an earlier release could leave."""
    sizes = select(directory.c.start, func.length(directory.c.packed) // KEY_BYTES)
    rows = connection.execute(sizes.order_by(directory.c.start)).all()
    if [start for start, _ in rows] == np.cumsum([0, *(size for _, size in rows)])[:-1].tolist():
        return False
    keys = keys_in(KeyDirectory().whole(connection))
    keys = keys[np.sort(np.unique(keys, return_index=True)[1])]
    connection.execute(delete(directory))
    _insert(connection, 0, keys.tobytes())
    connection.execute(update(sessions).where(sessions.c.entry > len(keys)).values(entry=len(keys)))
    return True


def _insert(connection: Connection, start: int, packed: bytes) -> None:
    connection.execute(insert(directory).values((start, packed, secrets.randbits(63))))
