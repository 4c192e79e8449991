"""The SQLite file behind a ledger: its format, its lock and its durability."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from fgrdp_protocol.errors import InputError, RunError

FILE_NAME = "ledger.sqlite"
_VERSION = 1
_SCHEMA = f"""
BEGIN;
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE credentials (invitation TEXT PRIMARY KEY, credential TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE queries (
    id TEXT PRIMARY KEY, asked_at REAL NOT NULL, terms TEXT NOT NULL, is_open INTEGER NOT NULL
);
-- A user who declined has no epsilon. Her friends are kept only while the query is open.
CREATE TABLE charges (
    query TEXT, user TEXT, epsilon TEXT, level INTEGER NOT NULL, friends TEXT,
    PRIMARY KEY (query, user)
);
CREATE TABLE announcements (
    query TEXT, round TEXT, digest TEXT NOT NULL, PRIMARY KEY (query, round)
);
CREATE TABLE reports (
    query TEXT, round TEXT, user TEXT, body BLOB NOT NULL, PRIMARY KEY (query, round, user)
);
PRAGMA user_version = {_VERSION};
COMMIT;
"""


class LedgerInUse(InputError):
    """Another process has the ledger."""


@contextmanager
def opened_for_agent(folder: Path) -> Iterator[sqlite3.Connection]:
    """Create the ledger if need be, and keep every other agent process out of it."""
    path = folder / FILE_NAME
    with ExitStack() as stack:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / "lock", blocking=False, mode=0o600))
            path.touch(mode=0o600)
        except Timeout:
            raise LedgerInUse(
                f"another agent is using the ledger in {folder}; stop it, or give this agent's "
                "users their own --state"
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot keep a ledger in {folder}: {error.strerror}; choose another --state"
            ) from None
        yield stack.enter_context(_connected(path, may_create=True))


@contextmanager
def opened_for_reading(folder: Path) -> Iterator[sqlite3.Connection]:
    if not (folder / FILE_NAME).is_file():
        raise InputError(f"there is no ledger in {folder}; give the agent's --state folder")
    with _connected(folder / FILE_NAME, may_create=False) as database:
        yield database


@contextmanager
def _connected(path: Path, may_create: bool) -> Iterator[sqlite3.Connection]:
    with ExitStack() as stack:
        try:
            database = stack.enter_context(closing(sqlite3.connect(path, timeout=30)))
            [version] = database.execute("PRAGMA user_version").fetchone()
            is_blank = not database.execute("SELECT 1 FROM sqlite_master").fetchone()
            if is_blank and may_create:
                database.execute("PRAGMA journal_mode = WAL")
                database.executescript(_SCHEMA)
            elif version != _VERSION:
                mend = "upgrade fgrdp" if version > _VERSION else "it is not a ledger"
                raise InputError(f"{path} has format version {version}; {mend}")
            # A charge or a report must be on the disk before anything is sent.
            database.execute("PRAGMA synchronous = FULL")
        except sqlite3.DatabaseError as error:
            # Starting afresh would forget what was spent, so that is never done silently.
            raise InputError(f"cannot open the ledger {path}: {error}; restore it") from None
        try:
            yield database
        except sqlite3.DatabaseError as error:
            raise RunError(f"the ledger {path} failed: {error}") from None
