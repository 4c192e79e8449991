"""What makes damage to a ledger show, where SQLite alone would quietly give less than was spent.

The ledger holds a checksum of all its rows, which catches altered ones. A second file, the seal,
holds the number of its writes, which catches a ledger that is gone or has lost its last commits.
Either file can vouch for itself, so harm to any one is noticed, and harm to the seal is mended.
"""

import json
import os
import sqlite3
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path
from typing import Self

FILE_NAME = "seal"
_SIZE = 256
"""One write of this size replaces it, within one sector."""

_ROWS_IN_A_STATEMENT = 190
"""Older SQLite takes at most 999 values."""

TABLES = ("settings", "credentials", "queries", "charges", "announcements", "reports")


@dataclass(frozen=True)
class Seal:
    writes: int
    most_spent: float
    """By any one user. It tells someone whose ledger is lost how far to lower her cap."""
    version: int = 1

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """None if it is missing or damaged."""
        try:
            text, _, check = (folder / FILE_NAME).read_bytes().strip().rpartition(b" ")
            return cls(**json.loads(text)) if zlib.crc32(text) == int(check) else None
        except (OSError, ValueError, TypeError):
            return None

    def write(self, folder: Path) -> None:
        text = json.dumps(asdict(self)).encode()
        descriptor = os.open(folder / FILE_NAME, os.O_WRONLY | os.O_CREAT, 0o600)
        try:
            os.write(descriptor, (b"%s %d" % (text, zlib.crc32(text))).ljust(_SIZE))
            sync(descriptor)
        finally:
            os.close(descriptor)


def sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, fsync stops at the drive's cache. But some file systems offer nothing better.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


class Unwritable(sqlite3.OperationalError):
    """The seal could not be written, which says nothing against the ledger."""

    sqlite_errorcode = sqlite3.SQLITE_IOERR


class SealedDatabase(sqlite3.Connection):
    folder: Path
    _change = 0
    """To the checksum, by the transaction that is open."""
    _version: int | None = None

    def watch_writes(self) -> None:
        """Triggers keep the checksum, so that no statement can forget to."""
        self.create_function("note", -1, self._note)
        self.execute("PRAGMA recursive_triggers = ON")
        events = {"INSERT": ["new"], "DELETE": ["old"], "UPDATE": ["old", "new"]}
        for table in TABLES:
            columns = [row[1] for row in self.execute(f"PRAGMA table_info({table})")]
            for event, rows in events.items():
                notes = "".join(
                    f"SELECT note({1 if row == 'new' else -1}, {row}.{f', {row}.'.join(columns)});"
                    for row in rows
                )
                self.execute(
                    f"CREATE TEMP TRIGGER {table}_{event} AFTER {event} ON {table} "
                    f"BEGIN {notes} END"
                )

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction that is on the disk, and sealed, when the block ends."""
        self._change = 0
        with self:
            yield
            if self._change:
                self.execute(
                    "UPDATE checksum SET writes = writes + 1, total = total + ?", [self._change]
                )
        if self._change:
            self.write_seal()

    def insert(self, table: str, rows: Sequence[tuple[object, ...]]) -> None:
        """Many to a statement, since each statement that fires a trigger keeps a journal."""
        for start in range(0, len(rows), _ROWS_IN_A_STATEMENT):
            some = rows[start : start + _ROWS_IN_A_STATEMENT]
            marks = ",".join([f"({','.join('?' * len(some[0]))})"] * len(some))
            self.execute(f"INSERT INTO {table} VALUES {marks}", list(chain.from_iterable(some)))

    def write_seal(self) -> None:
        [writes] = self.execute("SELECT writes FROM checksum").fetchone()
        try:
            Seal(writes, float(self.setting("most spent") or 0)).write(self.folder)
        except OSError as error:
            raise Unwritable(error.strerror) from None

    def compact(self) -> None:
        """Give back free pages, and empty the log, whose old pages hold whatever was deleted."""
        self.executescript("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(TRUNCATE)")

    def was_touched(self) -> bool:
        """Whether anyone else has written since it was last asked. If so, all is checked again."""
        before, [self._version] = self._version, self.execute("PRAGMA data_version").fetchone()
        if is_touched := before not in (None, self._version):
            self.verify()
        return is_touched

    def setting(self, name: str) -> str | None:
        row = self.execute("SELECT value FROM settings WHERE name = ?", [name]).fetchone()
        return row[0] if row else None

    def put_setting(self, name: str, value: str) -> None:
        """Within a transaction that is open."""
        if self.setting(name) != value:
            self.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", [name, value])

    def checksum(self) -> int:
        rows = (row for table in TABLES for row in self.execute(f"SELECT * FROM {table}"))
        schema = "SELECT sql FROM sqlite_master WHERE type = 'table' AND name != 'checksum'"
        return sum(map(_checksum, chain(self.execute(schema), rows)))

    def verify(self, seal: Seal | None = None) -> None:
        stored = self.execute("SELECT writes, total FROM checksum").fetchall()
        if len(stored) != 1 or stored[0][1] != self.checksum() or type(stored[0][0]) is not int:
            raise sqlite3.DatabaseError("its contents do not match their checksum")
        if seal and stored[0][0] < seal.writes:
            raise sqlite3.DatabaseError("it has lost its latest entries")

    def _note(self, sign: int, *row: object) -> None:
        self._change += sign * _checksum(row)


def _checksum(row: tuple[object, ...]) -> int:
    """The same in every version of Python, which repr's choice of what to escape is not."""
    *head, last = row
    if isinstance(last, bytes):
        return zlib.crc32(last, zlib.crc32(ascii(head).encode()))
    return zlib.crc32(ascii(row).encode())
