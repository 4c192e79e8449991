"""Who is enrolled, who is online, and who a request comes from."""

import hashlib
import hmac
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection, bindparam, case, delete, func, insert, select, update

from fgrdp_protocol.board import NEWEST_FORM, Form
from fgrdp_protocol.directory import KEY_BYTES, Index, keys_in, keys_of
from fgrdp_protocol.invitations import Inviter
from fgrdp_protocol.messages import Enrollee, Enrolment, Receipt, Refusal
from fgrdp_server.directory import Directory
from fgrdp_server.documents import LevelCount, Network
from fgrdp_server.settings import Settings
from fgrdp_server.storage.database import Database, insert_rows, select_for
from fgrdp_server.storage.tables import reports, sessions, users

_UserRow = tuple[str, int, bytes, int, bytes]
_HAS_OLD_AGENT = users.c.session_hash.in_(
    select(sessions.c.hash).where(sessions.c.form < NEWEST_FORM)
)


def secret_hash(secret: str) -> bytes:
    """Credentials and sessions are long and random, so a fast hash is enough."""
    return hashlib.sha256(secret.encode()).digest()


@dataclass(frozen=True)
class Census:
    users: int
    old_agents: int
    """Users whose agents understand only form 1."""

    def able(self, form: Form) -> int:
        return self.users if form == 1 else self.users - self.old_agents


def take_census(connection: Connection) -> Census:
    everyone = select(func.count()).select_from(users)
    counts = select(everyone.scalar_subquery(), everyone.where(_HAS_OLD_AGENT).scalar_subquery())
    return Census(*connection.execute(counts).one())


def count_old_joiners(connection: Connection, query: str) -> int:
    joined = select(reports.c.body).filter_by(query_id=query, round="joining", user_id=users.c.id)
    is_joiner = joined.where(reports.c.body.is_not(None)).exists()
    found = select(func.count()).select_from(users).where(_HAS_OLD_AGENT, is_joiner)
    return connection.execute(found).scalar_one()


def credential_hashes(connection: Connection, names: Collection[str]) -> dict[str, bytes]:
    found = "SELECT id, credential_hash FROM users WHERE id IN"
    return dict(select_for(connection, found, (), names))


class Membership:
    def __init__(self, database: Database, directory: Directory, settings: Settings) -> None:
        self._database, self._directory, self._settings = database, directory, settings
        self._inviter = Inviter(settings.token)

    def invite(self, names: Collection[str]) -> dict[str, str]:
        serial = round(self._settings.clock() * 1e6)
        return {name: self._inviter.invite(name, serial) for name in names}

    def enrol(self, enrolment: Enrolment, form: Form) -> Receipt:
        session, refused = secret_hash(enrolment.session), []
        enrollees = {enrollee.user: enrollee for enrollee in enrolment.users}
        with self._database.writing("users") as connection:
            found = "SELECT id, credential_hash, invitation_serial FROM users WHERE id IN"
            known = {row[0]: row[1:] for row in select_for(connection, found, (), enrollees)}
            listed = self._directory.whole(connection)
            room = self._settings.max_users - len(listed) // KEY_BYTES
            keys = _free_keys([name for name in enrollees if name not in known], listed)
            new: list[_UserRow] = []
            returning: list[_UserRow] = []
            for name, enrollee in enrollees.items():
                outcome = self._admit(enrollee, known.get(name), len(new) < room, name in keys)
                if isinstance(outcome, Refusal):
                    refused.append(outcome)
                    continue
                row = name, enrollee.level, secret_hash(enrollee.credential), outcome, session
                (returning if name in known else new).append(row)
            if new:
                insert_rows(connection, users, new)
                added = np.array([keys[name] for name, *_ in new], "<i8")
                self._directory.append(connection, added.tobytes())
            if returning:
                columns = ["name", *users.c.keys()[1:]]
                connection.execute(
                    update(users).where(users.c.id == bindparam("name")),
                    [dict(zip(columns, row, strict=True)) for row in returning],
                )
            if new or returning:
                connection.execute(delete(sessions).where(sessions.c.hash == session))
                now = self._settings.clock()
                connection.execute(insert(sessions).values(hash=session, last_seen=now, form=form))
        return Receipt(refused=refused)

    def _admit(
        self, enrollee: Enrollee, known: tuple[bytes, int] | None, has_room: bool, has_key: bool
    ) -> int | Refusal:
        """The serial of the invitation under which she is enrolled, or why she is not.

        `known` has the hash of her credential and that serial, if she is enrolled already.
        """
        name = enrollee.user
        if known and hmac.compare_digest(known[0], secret_hash(enrollee.credential)):
            return known[1]
        serial = self._inviter.serial_of(enrollee.invitation, name)
        if serial is None:
            detail = (
                "this analyst did not issue that invitation to this user; `fgrdp split` and "
                "`fgrdp serve` need the same FGRDP_TOKEN or --data folder"
            )
            return Refusal(user=name, type="bad-invitation", detail=detail)
        if known and serial <= known[1]:
            detail = "the invitation was used; start with the same --state, or get a new invitation"
            return Refusal(user=name, type="invitation-used", detail=detail)
        if not known and not has_room:
            detail = f"the network is full, at {self._settings.max_users:,} users"
            return Refusal(user=name, type="too-many-users", detail=detail)
        if not known and not has_key:
            detail = "this id has the same key as another user's; invite her under another"
            return Refusal(user=name, type="bad-invitation", detail=detail)
        return serial

    def form_of(self, session: bytes) -> Form | None:
        """None for a session that is unknown."""
        with self._database.reading() as connection:
            form: Form | None = connection.scalar(select(sessions.c.form).filter_by(hash=session))
            return form

    def census(self) -> Census:
        with self._database.reading() as connection:
            return take_census(connection)

    def entries(self, start: int, stop: int) -> bytes | None:
        """Of the directory, unless it is shorter."""
        with self._database.reading() as connection:
            self._directory.whole(connection)
        return self._directory.known(start, stop)

    def note_seen(self, seen: Mapping[bytes, float]) -> None:
        with self._database.writing("users") as connection:
            connection.execute(
                update(sessions).where(sessions.c.hash == bindparam("session")),
                [{"session": session, "last_seen": time} for session, time in seen.items()],
            )

    def forget_replaced_sessions(self) -> None:
        with self._database.writing("users") as connection:
            in_use = select(users.c.level).where(users.c.session_hash == sessions.c.hash)
            connection.execute(delete(sessions).where(~in_use.exists()))

    def network(self) -> Network:
        since = self._settings.clock() - self._settings.online_seconds
        hosted = select(users.c.session_hash, users.c.level, func.count().label("users"))
        groups = hosted.group_by(users.c.session_hash, users.c.level).subquery()
        online = func.sum(case((sessions.c.last_seen >= since, groups.c.users), else_=0))
        with self._database.reading() as connection:
            rows = connection.execute(
                select(groups.c.level, func.sum(groups.c.users), online)
                .outerjoin(sessions, sessions.c.hash == groups.c.session_hash)
                .group_by(groups.c.level)
                .order_by(groups.c.level)
            )
            levels = [LevelCount(level=level, enrolled=n, online=on) for level, n, on in rows]
        return Network(
            enrolled=sum(level.enrolled for level in levels),
            online=sum(level.online for level in levels),
            levels=levels,
        )


def _free_keys(names: list[str], directory: bytes) -> dict[str, int]:
    """By name, her key, unless an enrolled user or an earlier name has the same one."""
    if not names:
        return {}
    keys, firsts = np.unique(keys_of(names), return_index=True)
    is_free = ~np.isin(np.arange(len(keys)), Index(keys).find(keys_in(directory)), kind="table")
    pairs = zip(firsts[is_free].tolist(), keys[is_free].tolist(), strict=True)
    return {names[first]: key for first, key in pairs}
