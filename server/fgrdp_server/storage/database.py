"""Connections, locks and migrations: all that differs between SQLite and PostgreSQL."""

import logging
import secrets
import sqlite3
import threading
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import (
    URL,
    Connection,
    Engine,
    Table,
    create_engine,
    delete,
    event,
    func,
    insert,
    make_url,
    select,
    text,
)
from sqlalchemy.exc import (
    ArgumentError,
    DBAPIError,
    InterfaceError,
    InternalError,
    OperationalError,
    TimeoutError,
)

from fgrdp_protocol.errors import InputError, explained
from fgrdp_server.storage.schema import bring_up_to_date
from fgrdp_server.storage.tables import blocks

log = logging.getLogger(__name__)
OUTAGES = (OperationalError, InterfaceError, InternalError, TimeoutError)
"""The errors after which the same work may well succeed. A standby gives an InternalError."""

_ROWS_IN_A_STATEMENT, _KEYS_IN_A_STATEMENT = 500, 10_000
_WAITS_PER_HOLDER, _SECONDS_BETWEEN_SIGNS = 3, 0.5
_Outcome = TypeVar("_Outcome")
# Closing a round is silent for longer in a larger network, so each million users add 30 seconds.
_CUT_OFF = text(
    "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid) "
    "WHERE locktype = 'advisory' AND granted AND classid = 0 AND objid::bigint = :key "
    "AND datname = current_database() AND wait_event_type = 'Client' "
    "AND extract(epoch FROM clock_timestamp() - state_change) "
    "> :seconds + 30e-6 * (SELECT coalesce(max(start), 0) FROM directory)"
)
_LARGE_PROBE = 256 << 10
# A server that vanishes without a reset is given up after about 10 seconds.
_WATCHFUL = {
    "connect_timeout": 5, "tcp_user_timeout": 10_000,
    "keepalives_idle": 5, "keepalives_interval": 2, "keepalives_count": 3,
}  # fmt: skip
_POOL = {"pool_size": 8, "max_overflow": 8, "pool_timeout": 120, "hide_parameters": True}


class Database:
    def __init__(self, url: str, lock_seconds: float = 15) -> None:
        """Connect, and bring the tables up to date.

        A replica that holds a lock and says nothing for `lock_seconds` is taken to be frozen.
        """
        self._lock_seconds = lock_seconds
        self._engine, self._has_failed = engine_for(url), False
        self.is_shared = self._engine.dialect.name == "postgresql"
        self._sqlite_writer = threading.Lock()
        shown = self._engine.url.set(query={}).render_as_string(hide_password=True)
        with (
            explained_failure(f"cannot use the database {shown}"),
            self.writing("migrations") as connection,
        ):
            bring_up_to_date(connection, shown)

    def read_only(self) -> Connection:
        """Each statement sees the latest state. The caches need that, to notice a restore."""
        return self._engine.connect()

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Every statement sees the same state, so that their results fit together."""
        with self._engine.connect() as connection:
            connection.exec_driver_sql(
                "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ" if self.is_shared else "BEGIN"
            )
            yield connection

    @contextmanager
    def writing(self, subject: str) -> Iterator[Connection]:
        """A transaction that excludes all others on the same subject, on every replica."""
        # SQLite has one writer anyway. Queueing here spares the threads its busy-waiting.
        turn = nullcontext() if self.is_shared else self._sqlite_writer
        try:
            with turn, self._engine.begin() as connection:
                if self.is_shared:
                    self._lock(connection, subject)
                else:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        except OUTAGES:
            self._has_failed = True
            raise

    def check_writable(self) -> None:
        """A little may still fit on a disk that is full, so after a failure this writes more."""
        if self._sqlite_writer.locked() and not self._has_failed:
            return
        with self.writing("health") as connection:
            body = secrets.token_bytes(_LARGE_PROBE if self._has_failed else 1)
            connection.execute(insert(blocks).values(("", 0, body)))
            connection.execute(delete(blocks).filter_by(query_id=""))
        self._has_failed = False

    def _lock(self, connection: Connection, subject: str) -> None:
        """A wait that runs out is an outage, which is retried. A frozen holder is cut off first."""
        key, is_migration = zlib.crc32(subject.encode()), subject == "migrations"
        most = "0" if is_migration else f"{round(1000 * self._lock_seconds / _WAITS_PER_HOLDER)}"
        try:
            timeout = func.set_config("lock_timeout", most, True)
            connection.execute(select(timeout, func.pg_advisory_xact_lock(key)))
        except OperationalError:
            # This connection is used again, since all the others may be waiting too.
            connection.exec_driver_sql("ROLLBACK")
            if connection.execute(_CUT_OFF, {"key": key, "seconds": self._lock_seconds}).first():
                log.warning("cut off a replica that froze while it held a lock")
            raise

    def close(self) -> None:
        self._engine.dispose()


@contextmanager
def explained_failure(failure: str) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise InputError(f"{failure}: {str(error.orig).strip().splitlines()[0]}") from None


def while_holding(connection: Connection, work: Callable[[], _Outcome]) -> _Outcome:
    """Do long work that needs no database, and show meanwhile that this replica has not frozen."""
    with ThreadPoolExecutor(1) as worker:
        outcome = worker.submit(work)
        while not wait([outcome], _SECONDS_BETWEEN_SIGNS).done:
            connection.exec_driver_sql("SELECT 1")
        return outcome.result()


def insert_rows(connection: Connection, table: Table, rows: Sequence[tuple[object, ...]]) -> None:
    """Rows with every column, in the table's order."""
    head = f"INSERT INTO {table.name} ({', '.join(table.c.keys())}) VALUES "
    marks = f"({', '.join([_mark(connection)] * len(table.c))})"
    for start in range(0, len(rows), _ROWS_IN_A_STATEMENT):
        some = rows[start : start + _ROWS_IN_A_STATEMENT]
        values = tuple(chain.from_iterable(some))
        connection.exec_driver_sql(head + ", ".join([marks] * len(some)), values)


def select_for(
    connection: Connection, sql: str, values: Sequence[object], keys: Collection[str | bytes]
) -> list[Any]:
    """The rows of a statement that has a ? for each of the `values`, and ends with IN.

    This and `insert_rows` go straight to the driver. They serve every report, and SQLAlchemy's
    handling of thousands of parameters costs more than the database's own work.
    """
    listed = list(keys)
    rows: list[Any] = []
    for start in range(0, len(listed), _KEYS_IN_A_STATEMENT):
        some = listed[start : start + _KEYS_IN_A_STATEMENT]
        marked = f"{sql} ({', '.join('?' * len(some))})".replace("?", _mark(connection))
        with connection.exec_driver_sql(marked, (*values, *some)) as found:
            rows += found.cursor.fetchall()
    return rows


def _mark(connection: Connection) -> str:
    return "?" if connection.dialect.paramstyle == "qmark" else "%s"


def sqlite_url(path: Path) -> str:
    return URL.create("sqlite", database=str(path)).render_as_string()


def engine_for(address: str) -> Engine:
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        url = URL.create("unknown")
    if url.get_backend_name() in ("postgresql", "postgres"):
        try:
            return create_engine(
                url.set(drivername="postgresql+psycopg"),
                pool_pre_ping=True,
                connect_args={k: v for k, v in _WATCHFUL.items() if k not in url.query},
                **_POOL,
            )
        except ImportError:
            raise InputError('PostgreSQL needs an extra: pip install ".[postgres]"') from None
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InputError("--database must be sqlite:///FILE or postgresql://USER@HOST/NAME")
    with explained(f"cannot create {url.database}"):
        Path(str(url.database)).touch(mode=0o600)
    engine = create_engine(url, connect_args={"timeout": 60, "isolation_level": None}, **_POOL)
    event.listen(engine, "connect", _make_durable)
    return engine


def _make_durable(connection: sqlite3.Connection, _: object) -> None:
    """A report is acknowledged only once it is on the disk."""
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    # On macOS a plain sync stops at the drive's cache.
    connection.executescript("PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON")
    # Hosts' batches interleave, so the same pages are written many times between two checkpoints.
    connection.executescript("PRAGMA wal_autocheckpoint = 8000; PRAGMA cache_size = -16000")
    connection.execute(f"PRAGMA journal_size_limit = {64 << 20}")
