"""A backup: one SQLite file with the analyst's tables as they were at one moment, and its token.

It keeps the revision of the database that it came from, whether that was SQLite or PostgreSQL.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import (
    Column,
    Connection,
    Double,
    Integer,
    MetaData,
    Table,
    Text,
    create_engine,
    delete,
    insert,
    inspect,
    select,
    text,
)
from sqlalchemy.exc import DBAPIError, OperationalError

from fgrdp_protocol.errors import InputError
from fgrdp_server.storage.database import Database, engine_for, explained_failure, sqlite_url
from fgrdp_server.storage.schema import migrate
from fgrdp_server.storage.tables import metadata, queries, users

VERSION = 1
_ROWS_AT_ONCE = {"blocks": 8, "announcements": 8}
_about = Table(
    "fgrdp_backup",
    MetaData(),
    Column("version", Integer, nullable=False),
    Column("made_at", Double, nullable=False),
    Column("token", Text, nullable=False),
)


@dataclass(frozen=True)
class Contents:
    made_at: float
    token: str
    members: set[str]
    removed: set[str]
    results: int


def write_backup(url: str, token: str, path: Path, now: float) -> Contents:
    """`path` is an empty file. The database is only read, and may be in use."""
    with explained_failure("cannot make the backup"), _snapshot(url) as source, _file(path) as copy:
        if not inspect(source).has_table("alembic_version"):
            raise InputError("that database holds no network of fgrdp's")
        migrate(
            copy, "the database", source.scalar(text("SELECT version_num FROM alembic_version"))
        )
        (tables := MetaData()).reflect(copy, only=lambda name, _: name in metadata.tables)
        _copy(tables, source, copy)
        _about.create(copy)
        copy.execute(insert(_about).values((VERSION, now, token)))
        return _contents(copy)


def check_replaceable(path: Path, new: Contents) -> None:
    """Only an empty file, as `mktemp` makes, or an earlier backup of the same network is."""
    if not (path.exists() and path.stat().st_size):
        return
    try:
        with _file(path) as found:
            old = _contents(found)
    except DBAPIError:
        raise InputError(f"{path} exists and is no backup; choose another name") from None
    if old.token != new.token or (old.members and not (new.members or new.removed)):
        raise InputError(
            f"{path} is the backup of another network, or of one with another token, and was "
            "kept. Check --data, choose another name, or use `fgrdp restore` to bring it back"
        )


def is_sound(path: Path) -> bool:
    """Whether a SQLite file has a network in it, and no damaged page."""
    try:
        with _file(path) as found:
            is_whole = found.scalar(text("PRAGMA integrity_check")) == "ok"
            return is_whole and inspect(found).has_table("alembic_version")
    except OperationalError as error:
        raise InputError(f"cannot read {path}: {error.orig}") from None
    except DBAPIError:
        return False


def open_backup(path: Path, name: str) -> Contents:
    """Check a scratch copy of a backup, and migrate it."""
    try:
        with _file(path) as backup:
            if backup.scalar(select(_about.c.version)) != VERSION:
                raise InputError(f"a newer fgrdp wrote {name}; upgrade this one")
            if backup.scalar(text("PRAGMA integrity_check")) == "ok":
                migrate(backup, name)
                return _contents(backup)
    except DBAPIError:
        pass
    raise InputError(f"{name} is damaged, or is not from `fgrdp backup`; nothing was changed")


def restore_backup(path: Path, database: Database) -> None:
    """In one transaction. `open_backup` has migrated it."""
    with (
        explained_failure("nothing was restored"),
        _file(path) as backup,
        database.writing("users") as target,
    ):
        for table in metadata.tables.values():
            target.execute(delete(table))
        _copy(metadata, backup, target)


def _copy(tables: MetaData, source: Connection, target: Connection) -> None:
    for table in tables.tables.values():
        found = select(table).execution_options(yield_per=_ROWS_AT_ONCE.get(table.name, 2000))
        for rows in source.execute(found).mappings().partitions():
            target.execute(insert(table), list(map(dict, rows)))


def _contents(backup: Connection) -> Contents:
    about = backup.execute(select(_about)).one()
    members, removed = (
        set(backup.scalars(select(users.c.id).where(which)))
        for which in (users.c.session_hash != b"", users.c.session_hash == b"")
    )
    results = backup.scalars(select(queries.c.id).where(queries.c.status == "done")).all()
    return Contents(about.made_at, about.token, members, removed, len(results))


@contextmanager
def _snapshot(url: str) -> Iterator[Connection]:
    engine = engine_for(url)
    try:
        with engine.connect() as connection:
            is_sqlite = engine.dialect.name == "sqlite"
            connection.exec_driver_sql(
                "BEGIN" if is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            )
            yield connection
    finally:
        engine.dispose()


@contextmanager
def _file(path: Path) -> Iterator[Connection]:
    engine = create_engine(sqlite_url(path), hide_parameters=True)
    try:
        with engine.begin() as connection:
            yield connection
    finally:
        engine.dispose()
