"""Which invitations are unused, and which were revoked. The caller holds the lock on the users.

An invitation's serial is the time at which it was made, in microseconds.
"""

from collections.abc import Collection

from sqlalchemy import Connection, func, select

from fgrdp_server.api.operator_models import UnusedInvitation
from fgrdp_server.storage.database import insert_rows, select_for
from fgrdp_server.storage.tables import invitations, users


def note_issued(connection: Connection, names: Collection[str], now: int) -> dict[str, int]:
    """Gives their serials."""
    known = _read(connection, names)
    rows = {name: (max(now, revoked + 1), revoked) for name, (_, revoked) in known.items()}
    _write(connection, rows)
    return {name: issued for name, (issued, _) in rows.items()}


def revoke(connection: Connection, names: Collection[str], now: int) -> list[str]:
    """Gives those who had an unused one on record. Any that `split` wrote is void too."""
    used = dict(
        select_for(connection, "SELECT id, invitation_serial FROM users WHERE id IN", (), names)
    )
    known = _read(connection, names)
    _write(connection, {name: (known[name][0], max(now, *known[name])) for name in known})
    return sorted(
        n for n, (issued, revoked) in known.items() if issued > max(revoked, used.get(n, 0))
    )


def revoked_until(connection: Connection, names: Collection[str]) -> dict[str, int]:
    found = "SELECT user_id, revoked FROM invitations WHERE user_id IN"
    return dict(select_for(connection, found, (), names))


def unused(connection: Connection, after: str, limit: int) -> list[UnusedInvitation]:
    name, issued, revoked = invitations.c
    found = select(name, issued).outerjoin(users, users.c.id == name)
    found = found.where(
        name > after, issued > revoked, issued > func.coalesce(users.c.invitation_serial, 0)
    )
    rows = connection.execute(found.order_by(name).limit(limit))
    return [UnusedInvitation(user=user, issued_at=serial / 1e6) for user, serial in rows]


def _read(connection: Connection, names: Collection[str]) -> dict[str, tuple[int, int]]:
    found = "SELECT user_id, issued, revoked FROM invitations WHERE user_id IN"
    known = {
        name: (issued, revoked)
        for name, issued, revoked in select_for(connection, found, (), names)
    }
    return {name: known.get(name, (0, 0)) for name in names}


def _write(connection: Connection, rows: dict[str, tuple[int, int]]) -> None:
    connection.execute(invitations.delete().where(invitations.c.user_id.in_(rows)))
    insert_rows(connection, invitations, [(name, *serials) for name, serials in rows.items()])
