"""The SQLite file behind a ledger: its format, its lock and its durability."""

import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from fgrdp_client import seal
from fgrdp_client.seal import Seal, SealedDatabase
from fgrdp_protocol.errors import InputError, RunError

FILE_NAME = "ledger.sqlite"
_VERSION = 3
_FIRST_SCHEMA = """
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
PRAGMA user_version = 1;
"""


_FROM_2_TO_3 = """
PRAGMA auto_vacuum = INCREMENTAL; VACUUM; BEGIN;
CREATE INDEX queries_by_time ON queries (asked_at);
CREATE INDEX open_queries ON queries (id) WHERE is_open;
PRAGMA user_version = 3; COMMIT;
"""
"""Version 3 also has marks, charges made elsewhere, and one digest for each closed query."""

_OUTSIDE_CAUSES = (
    sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_PERM, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL,
)  # fmt: skip
_KEEP_IT = (
    "See that its disk has room and can be written to, and start again. Keep the folder as it is, "
    "since it records what you have spent"
)


class LedgerInUse(InputError):
    """Another process has the ledger."""


@contextmanager
def opened_for_agent(folder: Path) -> Iterator[SealedDatabase]:
    """Create the ledger if there never was one, and keep every other agent process out of it."""
    with ExitStack() as stack:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            _lock(folder, stack)
            if not has_traces(folder):
                _create(folder / FILE_NAME)
        except (Timeout, BlockingIOError):
            raise LedgerInUse(
                f"another agent is using the ledger in {folder}; stop it first. Only an agent for "
                "other users needs another --state"
            ) from None
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", error)
            mend = f". {_KEEP_IT}" if has_traces(folder) else "; choose another --state"
            raise InputError(f"cannot keep a ledger in {folder}: {cause}{mend}") from None
        yield stack.enter_context(_connected(folder, for_writing=True))


@contextmanager
def opened_for_reading(folder: Path) -> Iterator[SealedDatabase]:
    if not has_traces(folder):
        raise InputError(f"there is no ledger in {folder}; give the agent's --state folder")
    with _connected(folder, for_writing=False) as database:
        yield database


def is_in_use(folder: Path) -> bool:
    try:
        with FileLock(folder / "lock", blocking=False, mode=0o600):
            return False
    except Timeout:
        return True


def has_traces(folder: Path) -> bool:
    return any(
        os.path.lexists(folder / each) for each in (FILE_NAME, f"{FILE_NAME}-wal", seal.FILE_NAME)
    )


def _lock(folder: Path, stack: ExitStack) -> None:
    """The folder itself is locked too, since a file can be deleted from under its lock.

    Windows lets nobody delete an open file. The first release knows only the file.
    """
    if sys.platform != "win32":
        import fcntl

        stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    stack.enter_context(FileLock(folder / "lock", blocking=False, mode=0o600))


def _create(path: Path) -> None:
    """It appears whole or not at all, so that an empty ledger is always a damaged one."""
    draft = path.with_suffix(".draft")
    for leftover in path.parent.glob(f"{draft.name}*"):
        leftover.unlink()
    draft.touch(mode=0o600)
    with closing(sqlite3.connect(draft, factory=SealedDatabase)) as database:
        database.executescript(f"PRAGMA fullfsync = ON; BEGIN; {_FIRST_SCHEMA}")
        _add_checksum(database)
        database.executescript(_FROM_2_TO_3)
    draft.replace(path)


def _add_checksum(database: SealedDatabase) -> None:
    """From version 1 to 2, within a transaction that is open."""
    database.execute("CREATE TABLE checksum (writes INTEGER NOT NULL, total INTEGER NOT NULL)")
    database.execute("INSERT INTO checksum VALUES (1, ?)", [database.checksum()])
    database.execute("PRAGMA user_version = 2")
    database.commit()


@contextmanager
def _connected(folder: Path, for_writing: bool) -> Iterator[SealedDatabase]:
    # The seal is read first, since a running agent writes it last.
    path, found = folder / FILE_NAME, Seal.read(folder)
    with ExitStack() as stack:
        try:
            if not path.is_file() or not path.stat().st_size:
                raise sqlite3.DatabaseError("it is missing or empty")
            database = sqlite3.connect(path, timeout=30, factory=SealedDatabase)
            stack.callback(database.close)
            database.folder = folder
            version = _check(database, path, found)
            if for_writing:
                _prepare(database, version)
        except (sqlite3.DatabaseError, UnicodeError, MemoryError) as error:
            if _is_from_outside(error):
                raise InputError(f"cannot use the ledger {path}: {error}. {_KEEP_IT}") from None
            # Starting afresh would forget what was spent, so that is never done silently.
            spent = f"the {found.most_spent:g} that" if found and found.most_spent else "what"
            raise InputError(
                f"cannot use the ledger {path}: {error}; restore it. Or move {folder} away, get a "
                f"new invitation, and lower --lifetime-epsilon by {spent} was spent"
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot use the ledger {path}: {error.strerror}. {_KEEP_IT}"
            ) from None
        try:
            yield database
        except sqlite3.DatabaseError as error:
            mend = f". {_KEEP_IT}" if _is_from_outside(error) else ""
            raise RunError(f"the ledger {path} failed: {error}{mend}") from None


def _is_from_outside(error: Exception) -> bool:
    """Such as a full disk. Restoring or replacing a sound ledger would lower what was spent."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in _OUTSIDE_CAUSES


def _check(database: SealedDatabase, path: Path, found: Seal | None) -> int:
    """Gives the version. A reader goes on seeing the ledger as it was checked."""
    database.execute("BEGIN")
    [version] = database.execute("PRAGMA user_version").fetchone()
    if version > _VERSION:
        raise InputError(f"{path} has format version {version}; upgrade fgrdp")
    if database.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
        raise sqlite3.DatabaseError("its structure is damaged")
    if version >= 2:
        database.verify(found)
    elif version < 1 or found:
        raise sqlite3.DatabaseError("it has lost its entries, or is not a ledger")
    return int(version)


def _prepare(database: SealedDatabase, version: int) -> None:
    database.rollback()
    # A charge or a report must be on the disk before anything is sent, and a friend list that is
    # deleted must be overwritten.
    database.executescript(
        "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON;"
        "PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY; PRAGMA journal_mode = WAL;"
        "PRAGMA cache_size = -32000;"
    )
    if version == 1:
        database.execute("BEGIN")
        _add_checksum(database)
    if version <= 2:
        # This also drops the friend lists that version 1 left in its free pages.
        database.executescript(_FROM_2_TO_3)
    database.watch_writes()
    database.write_seal()
    database.compact()
    database.was_touched()
