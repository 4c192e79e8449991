"""Making a new database, or migrating an old one."""

from sqlalchemy import Column, Connection, MetaData, String, Table, insert, inspect, select

from fgrdp_protocol.errors import InputError
from fgrdp_server.storage.tables import REVISION, metadata

_version = Table("alembic_version", MetaData(), Column("version_num", String(32), primary_key=True))


def bring_up_to_date(connection: Connection, name: str) -> None:
    """Alembic is slow to load, so it is kept for when there is something to migrate."""
    if not inspect(connection).has_table(_version.name):
        metadata.create_all(connection, checkfirst=False)
        _version.create(connection)
        connection.execute(insert(_version).values(version_num=REVISION))
    elif connection.scalar(select(_version)) != REVISION:
        migrate(connection, name)


def migrate(connection: Connection, name: str, revision: str = "head") -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "fgrdp_server.storage:migrations")
    try:
        command.upgrade(config, revision)
    except CommandError as error:
        raise InputError(f"a newer fgrdp wrote {name} ({error}); upgrade this one") from None
