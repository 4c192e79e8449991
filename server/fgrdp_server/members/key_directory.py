"""The stored directory of users' keys. It only grows, so each replica keeps what it has read."""

import threading

from sqlalchemy import Connection, func, insert, select

from fgrdp_protocol.public.directory import KEY_BYTES
from fgrdp_protocol.public.messages import DirectorySummary, digest_of
from fgrdp_server.storage.tables import directory


class KeyDirectory:
    def __init__(self) -> None:
        self._known, self._lock = b"", threading.Lock()
        self._summary = DirectorySummary(entries=0, digest=digest_of(b""))

    def whole(self, connection: Connection) -> bytes:
        """Not to be called between `append` and its commit."""
        with self._lock:
            newer = select(directory.c.packed).where(
                directory.c.start >= len(self._known) // KEY_BYTES
            )
            self._known += b"".join(connection.scalars(newer.order_by(directory.c.start)))
            return self._known

    def length(self, connection: Connection) -> int:
        last = select(directory.c.start + func.length(directory.c.packed) // KEY_BYTES)
        return connection.scalar(last.order_by(directory.c.start.desc()).limit(1)) or 0

    def summary(self, connection: Connection) -> DirectorySummary:
        whole = self.whole(connection)
        if (summary := self._summary).entries != len(whole) // KEY_BYTES:
            summary = DirectorySummary(entries=len(whole) // KEY_BYTES, digest=digest_of(whole))
            self._summary = summary
        return summary

    def known(self, start: int, stop: int) -> bytes | None:
        """These entries, from memory alone."""
        known = self._known
        return (
            known[KEY_BYTES * start : KEY_BYTES * stop] if KEY_BYTES * stop <= len(known) else None
        )

    def append(self, connection: Connection, packed: bytes) -> None:
        """The caller holds the lock on the users."""
        start = len(self.whole(connection)) // KEY_BYTES
        connection.execute(insert(directory).values(start=start, packed=packed))
