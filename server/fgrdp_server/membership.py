"""Who is enrolled, who is online, and who a request comes from."""

import hashlib
import hmac
from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import Connection, bindparam, case, delete, func, insert, select, update

from fgrdp_protocol.invitations import Inviter
from fgrdp_protocol.messages import Enrollee, Enrolment, Receipt, Refusal
from fgrdp_server.documents import LevelCount, Network
from fgrdp_server.settings import Settings
from fgrdp_server.storage.database import Database
from fgrdp_server.storage.tables import sessions, users


def secret_hash(secret: str) -> bytes:
    """Credentials and sessions are long and random, so a fast hash is enough."""
    return hashlib.sha256(secret.encode()).digest()


def count_users(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(users)).scalar_one()


def credential_hashes(connection: Connection, names: Collection[str]) -> dict[str, bytes]:
    rows = connection.execute(
        select(users.c.id, users.c.credential_hash).where(users.c.id.in_(names))
    )
    return dict(rows.all())


class Membership:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._inviter = Inviter(settings.token)

    def invite(self, names: Collection[str]) -> dict[str, str]:
        serial = round(self._settings.clock() * 1e6)
        return {name: self._inviter.invite(name, serial) for name in names}

    def enrol(self, enrolment: Enrolment) -> Receipt:
        session, refused = secret_hash(enrolment.session), []
        enrollees = {enrollee.user: enrollee for enrollee in enrolment.users}
        with self._database.writing("users") as connection:
            rows = connection.execute(select(users).where(users.c.id.in_(enrollees)))
            known = {row.id: row for row in rows}
            room = self._settings.max_users - count_users(connection)
            new: list[dict[str, Any]] = []
            returning: list[dict[str, Any]] = []
            for name, enrollee in enrollees.items():
                outcome = self._admit(enrollee, known.get(name), has_room=len(new) < room)
                if isinstance(outcome, Refusal):
                    refused.append(outcome)
                    continue
                (returning if name in known else new).append({
                    "name": name,
                    "level": enrollee.level,
                    "credential_hash": secret_hash(enrollee.credential),
                    "invitation_serial": outcome,
                    "session_hash": session,
                })  # fmt: skip
            if new:
                connection.execute(insert(users).values(id=bindparam("name")), new)
            if returning:
                connection.execute(update(users).where(users.c.id == bindparam("name")), returning)
            if new or returning:
                connection.execute(delete(sessions).where(sessions.c.hash == session))
                now = self._settings.clock()
                connection.execute(insert(sessions).values(hash=session, last_seen=now))
        return Receipt(refused=refused)

    def _admit(self, enrollee: Enrollee, known: Any, has_room: bool) -> int | Refusal:
        """The serial of the invitation under which she is enrolled, or why she is not."""
        name = enrollee.user
        if known and hmac.compare_digest(known.credential_hash, secret_hash(enrollee.credential)):
            return int(known.invitation_serial)
        serial = self._inviter.serial_of(enrollee.invitation, name)
        if serial is None:
            detail = (
                "this analyst did not issue that invitation to this user; `fgrdp split` and "
                "`fgrdp serve` need the same FGRDP_TOKEN or --data folder"
            )
            return Refusal(user=name, type="bad-invitation", detail=detail)
        if known and serial <= known.invitation_serial:
            detail = "the invitation was used; start with the same --state, or get a new invitation"
            return Refusal(user=name, type="invitation-used", detail=detail)
        if not known and not has_room:
            detail = f"the network is full, at {self._settings.max_users:,} users"
            return Refusal(user=name, type="too-many-users", detail=detail)
        return serial

    def has_session(self, session: bytes) -> bool:
        with self._database.reading() as connection:
            found = select(sessions.c.hash).where(sessions.c.hash == session)
            return connection.execute(found).first() is not None

    def note_seen(self, seen: Mapping[bytes, float]) -> None:
        with self._database.writing("users") as connection:
            connection.execute(
                update(sessions).where(sessions.c.hash == bindparam("session")),
                [{"session": session, "last_seen": time} for session, time in seen.items()],
            )

    def forget_replaced_sessions(self) -> None:
        with self._database.writing("users") as connection:
            in_use = select(users.c.session_hash).distinct()
            connection.execute(delete(sessions).where(sessions.c.hash.not_in(in_use)))

    def network(self) -> Network:
        since = self._settings.clock() - self._settings.online_seconds
        online = func.sum(case((sessions.c.last_seen >= since, 1), else_=0))
        with self._database.reading() as connection:
            rows = connection.execute(
                select(users.c.level, func.count(), online)
                .outerjoin(sessions, sessions.c.hash == users.c.session_hash)
                .group_by(users.c.level)
                .order_by(users.c.level)
            )
            levels = [LevelCount(level=level, enrolled=n, online=on) for level, n, on in rows]
        return Network(
            enrolled=sum(level.enrolled for level in levels),
            online=sum(level.online for level in levels),
            levels=levels,
        )
