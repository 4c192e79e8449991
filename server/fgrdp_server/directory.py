"""The stored directory of users' keys. It only grows, so each replica keeps what it has read."""

import threading

from sqlalchemy import Connection, insert, select

from fgrdp_protocol.directory import KEY_BYTES
from fgrdp_server.storage.tables import directory


class Directory:
    def __init__(self) -> None:
        self._known, self._reading = b"", threading.Lock()

    def whole(self, connection: Connection) -> bytes:
        """Not to be called between `append` and its commit."""
        with self._reading:
            newer = select(directory.c.packed).where(
                directory.c.start >= len(self._known) // KEY_BYTES
            )
            self._known += b"".join(connection.scalars(newer.order_by(directory.c.start)))
            return self._known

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
