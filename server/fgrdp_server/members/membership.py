"""Who is enrolled, who is online, and who a request comes from."""

import hashlib
import hmac
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, case, delete, func, insert, select, update

from fgrdp_protocol.public.directory import KEY_BYTES, keys_in, new_keys
from fgrdp_protocol.public.features import Features
from fgrdp_protocol.public.invitations import Inviter, with_address
from fgrdp_protocol.public.messages import (
    Departure,
    DirectorySummary,
    Enrollee,
    Enrolment,
    Receipt,
    Refusal,
)
from fgrdp_server.api.operator_models import (
    LevelCount,
    Member,
    MemberStatus,
    Network,
    Removal,
    UnusedInvitation,
)
from fgrdp_server.config.settings import Settings
from fgrdp_server.members import attendance, issued
from fgrdp_server.members.key_directory import KeyDirectory
from fgrdp_server.storage.database import Database, insert_rows, select_for
from fgrdp_server.storage.tables import features_in, packed_features, sessions, users

_UserRow = tuple[str, int, bytes, int, bytes]
_SMALL_HOST = 64


class Caller(NamedTuple):
    """The agent behind a session."""

    features: Features
    users: tuple[str, ...]
    """Empty for a host of so many that one of them is likely to be asked in every round."""
    entry: int


def secret_hash(secret: str) -> bytes:
    """Credentials and sessions are long and random, so a fast hash is enough."""
    return hashlib.sha256(secret.encode()).digest()


def credential_hashes(connection: Connection, names: Collection[str]) -> dict[str, bytes]:
    found = "SELECT id, credential_hash FROM users WHERE id IN"
    return dict(select_for(connection, found, (), names))


class Membership:
    def __init__(self, database: Database, directory: KeyDirectory, settings: Settings) -> None:
        self._database, self._directory, self._settings = database, directory, settings
        self._inviter, self._up_since = Inviter(settings.token), settings.clock()

    def invite(self, names: Collection[str], address: str | None = None) -> dict[str, str]:
        with self._database.writing("users") as connection:
            serials = issued.note_issued(connection, names, self._serial())
        return {n: with_address(self._inviter.invite(n, serials[n]), address) for n in names}

    def revoke(self, names: Collection[str]) -> list[str]:
        with self._database.writing("users") as connection:
            return issued.revoke(connection, names, self._serial())

    def unused_invitations(self, after: str, limit: int) -> list[UnusedInvitation]:
        with self._database.read_only() as connection:
            return issued.unused(connection, after, limit)

    def _serial(self) -> int:
        return round(self._settings.clock() * 1e6)

    def enrol(self, enrolment: Enrolment, features: Features) -> Receipt:
        session, refused = secret_hash(enrolment.session), []
        enrollees = {enrollee.user: enrollee for enrollee in enrolment.users}
        with self._database.writing("users") as connection:
            found = (
                "SELECT id, credential_hash, invitation_serial, session_hash FROM users WHERE id IN"
            )
            known = {row[0]: row[1:] for row in select_for(connection, found, (), enrollees)}
            listed, revoked = (
                self._directory.whole(connection),
                issued.revoked_until(connection, enrollees),
            )
            room = self._settings.max_users - len(listed) // KEY_BYTES
            # Only those with an invitation may claim a key, or keep another from it.
            serials = {
                name: self._inviter.serial_of(each.invitation, name)
                for name, each in enrollees.items()
                if name not in known
            }
            names = [
                n
                for n, serial in serials.items()
                if serial is not None and serial > revoked.get(n, -1)
            ]
            found_keys, is_free = new_keys(names, keys_in(listed))
            keys = dict(compress(zip(names, found_keys.tolist(), strict=True), is_free))
            new: list[_UserRow] = []
            returning: list[_UserRow] = []
            for name, enrollee in enrollees.items():
                outcome = (
                    self._readmit(enrollee, known[name][0], known[name][1], revoked.get(name, -1))
                    if name in known
                    else _admit(
                        name, serials[name], revoked.get(name, -1), len(new) < room, name in keys
                    )
                )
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
                earlier = {known[name][2] for name, *_ in returning}
                entry = {"entry": len(listed) // KEY_BYTES + len(new)} if new else {}
                self._open(
                    connection, session, earlier, features=packed_features(features), **entry
                )
        return Receipt(refused=refused)

    def _open(
        self, connection: Connection, session: bytes, earlier: set[bytes], **columns: object
    ) -> None:
        now, handed_on = (
            self._settings.clock(),
            attendance.handed_on(connection, earlier | {session}),
        )
        connection.execute(delete(sessions).where(sessions.c.hash == session))
        connection.execute(
            insert(sessions).values({"hash": session, "last_seen": now} | handed_on | columns)
        )
        attendance.note_seen(connection, {session: now}, self._up_since)

    def _readmit(
        self, enrollee: Enrollee, credential: bytes, serial: int, revoked: int
    ) -> int | Refusal:
        """The serial of the invitation under which she is enrolled, or why she is not."""
        if hmac.compare_digest(credential, secret_hash(enrollee.credential)):
            return serial
        name, shown = enrollee.user, self._inviter.serial_of(enrollee.invitation, enrollee.user)
        if shown is None or shown > serial:
            return _admit(name, shown, revoked, has_room=True, has_key=True)
        detail = (
            "the invitation was used with another ledger. If that was yours, give its folder as "
            "--state, since a new one would forget your charges; it may be FILE.state beside your "
            "list. If not, someone else has used it: ask the operator for a new one, which shuts "
            "that person out"
        )
        if not credential:
            detail = "the operator has removed this user; she needs a new invitation"
        return Refusal(user=name, type="invitation-used", detail=detail)

    def callers(self, hashes: Collection[bytes]) -> dict[bytes, Caller]:
        """Of those sessions that are known, and have not ended."""
        found = "SELECT hash, features, entry FROM sessions WHERE is_ended IS NULL AND hash IN"
        # The subquery stops early, so a host of a million costs no more than a small one.
        is_large = f"SELECT 1 FROM users WHERE session_hash = hash LIMIT 1 OFFSET {_SMALL_HOST}"
        with self._database.read_only() as connection:
            known = {row[0]: row[1:] for row in select_for(connection, found, (), hashes)}
            small = f"SELECT hash FROM sessions WHERE NOT EXISTS ({is_large}) AND hash IN"
            of_small = [session for [session] in select_for(connection, small, (), known)]
            hosted = defaultdict(list)
            for session, name in select_for(
                connection, "SELECT session_hash, id FROM users WHERE session_hash IN", (), of_small
            ):
                hosted[session].append(name)
        return {
            session: Caller(features_in(packed), tuple(sorted(hosted[session])), entry or 0)
            for session, (packed, entry) in known.items()
        }

    def summary(self) -> DirectorySummary:
        with self._database.read_only() as connection:
            return self._directory.summary(connection)

    def entries(self, start: int, stop: int) -> bytes | None:
        """Of the directory, unless it is shorter."""
        with self._database.read_only() as connection:
            self._directory.whole(connection)
        return self._directory.known(start, stop)

    def note_seen(self, seen: Mapping[bytes, float]) -> set[bytes]:
        """Gives those of the sessions that have ended, or that the database no longer has."""
        with self._database.writing("users") as connection:
            attendance.note_seen(connection, seen, self._up_since)
            found = "SELECT hash FROM sessions WHERE is_ended IS NULL AND hash IN"
            return seen.keys() - {each for [each] in select_for(connection, found, (), seen)}

    def note_standings(self, standings: Mapping[bytes, str]) -> None:
        with self._database.writing("users") as connection:
            connection.execute(
                update(sessions).where(sessions.c.hash == bindparam("session")),
                [{"session": session, "standing": each} for session, each in standings.items()],
            )

    def withdraw(self, departure: Departure) -> Receipt:
        """She keeps her credential, and may enrol with it again."""
        given = {each.user: secret_hash(each.credential) for each in departure.users}
        with self._database.writing("users") as connection:
            known = credential_hashes(connection, given)
            names = {n for n in known if hmac.compare_digest(known[n], given[n])}
            _let_go(connection, names)
        detail, strangers = "that is not this user's credential", sorted(given.keys() - names)
        return Receipt(
            refused=[Refusal(user=n, type="bad-credential", detail=detail) for n in strangers]
        )

    def remove(self, names: Collection[str]) -> Removal:
        """Only an invitation that is issued after this lets her in again."""
        serial = self._serial()
        with self._database.writing("users") as connection:
            revoked = issued.revoke(connection, names, serial)
            known = credential_hashes(connection, names).keys()
            latest = case(
                (users.c.invitation_serial > serial, users.c.invitation_serial), else_=serial
            )
            _let_go(connection, known, credential_hash=b"", invitation_serial=latest)
        unknown = sorted(set(names) - known - set(revoked))
        return Removal(removed=sorted(known), revoked=revoked, unknown=unknown)

    def listed(self, after: str, limit: int) -> list[Member]:
        """In the order of their ids."""
        since = self._settings.clock() - self._settings.online_seconds
        found = select(users, sessions.c.last_seen).outerjoin(
            sessions, sessions.c.hash == users.c.session_hash
        )
        with self._database.read_only() as connection:
            rows = connection.execute(
                found.where(users.c.id > after).order_by(users.c.id).limit(limit)
            )
            return [
                Member(
                    user=row.id,
                    level=row.level,
                    status=_status(row, since),
                    last_seen=row.last_seen,
                )
                for row in rows
            ]

    def forget_replaced_sessions(self) -> None:
        with self._database.writing("users") as connection:
            in_use = select(users.c.level).where(users.c.session_hash == sessions.c.hash)
            connection.execute(delete(sessions).where(~in_use.exists()))

    def network(self) -> Network:
        since = self._settings.clock() - self._settings.online_seconds
        hosted = select(users.c.session_hash, users.c.level, func.count().label("users"))
        hosted = hosted.where(users.c.session_hash != b"")
        groups = hosted.group_by(users.c.session_hash, users.c.level).subquery()
        online = func.sum(case((sessions.c.last_seen >= since, groups.c.users), else_=0))
        with self._database.read_only() as connection:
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


def _admit(
    name: str, serial: int | None, revoked: int, has_room: bool, has_key: bool
) -> int | Refusal:
    if serial is None:
        detail = (
            "this analyst did not issue that invitation to this user; `fgrdp split` and "
            "`fgrdp serve` need the same FGRDP_TOKEN or --data folder"
        )
        return Refusal(user=name, type="bad-invitation", detail=detail)
    if serial <= revoked:
        detail = "the operator has revoked this invitation; ask her for a new one"
        return Refusal(user=name, type="bad-invitation", detail=detail)
    if not has_room:
        return Refusal(user=name, type="too-many-users", detail="the network is full")
    if not has_key:
        detail = "this id has the same key as another user's; invite her under another"
        return Refusal(user=name, type="bad-invitation", detail=detail)
    return serial


def _let_go(connection: Connection, names: Collection[str], **changes: object) -> None:
    """Their sessions are ended too, so that a host enrols again and learns who is gone."""
    theirs = select(users.c.session_hash).where(users.c.id.in_(names))
    connection.execute(update(sessions).where(sessions.c.hash.in_(theirs)).values(is_ended=True))
    connection.execute(
        update(users).where(users.c.id.in_(names)).values(session_hash=b"", **changes)
    )


def _status(row: Any, online_since: float) -> MemberStatus:
    if not row.session_hash:
        return "left" if row.credential_hash else "removed"
    return "online" if (row.last_seen or 0) >= online_since else "offline"
