"""Whom a query would ask, and who of them would decline or cannot answer."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache

from sqlalchemy import Connection, func, select

from fgrdp_protocol.public.features import Features
from fgrdp_protocol.public.messages import Standing
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.words import JOINING
from fgrdp_server.storage.tables import features_in, reports, sessions, users


@dataclass(frozen=True)
class Group:
    """The users of one session at one level."""

    session: bytes
    level: int
    users: int
    features: Features
    last_seen: float
    standing: Standing | None
    away: float
    """Its longest recent absence, in seconds."""
    entry: int

    def declining(self, terms: Terms, download: int, is_away: bool) -> int:
        if self.standing is None:
            return 0
        if self.standing.max_download is not None and download > self.standing.max_download:
            return self.users
        if is_away and self.standing.renews:
            return 0
        charge, allowances = terms.charge(self.level), self.standing.allowances
        short = sum(a.users for a in allowances if a.level == self.level and a.epsilon < charge)
        return min(short, self.users)


@dataclass(frozen=True)
class MemberCounts:
    groups: list[Group]
    """Of the members: those who have neither left nor been removed."""
    silent_before: float
    """Whoever was last heard from before this is not waited for."""

    @cached_property
    def users(self) -> int:
        return sum(group.users for group in self.groups)

    @cached_property
    def by_features(self) -> dict[Features, set[bytes]]:
        sessions = defaultdict(set)
        for group in self.groups:
            sessions[group.features].add(group.session)
        return sessions

    @property
    def has_download_limits(self) -> bool:
        return any(g.standing and g.standing.max_download is not None for g in self.groups)

    def until(self, last_entry: int | None) -> "MemberCounts":
        """Without those who enrolled too late for a query."""
        groups = [g for g in self.groups if last_entry is None or g.entry <= last_entry]
        return MemberCounts(groups, self.silent_before)

    def lacking(self, features: Features) -> set[bytes]:
        """The sessions whose agents do not know all of these."""
        return {group.session for group in self.groups if not features <= group.features}

    def able(self, needs: Features) -> int:
        return sum(group.users for group in self.groups if needs <= group.features)

    def awaited(self, needs: Features) -> list[Group]:
        return [g for g in self.groups if needs <= g.features and g.last_seen >= self.silent_before]

    def by_level(self, needs: Features) -> dict[int, int]:
        counts: Counter[int] = Counter()
        for group in self.awaited(needs):
            counts[group.level] += group.users
        return dict(sorted(counts.items()))

    def asked(self, needs: Features) -> int:
        return sum(group.users for group in self.awaited(needs))


def count_members(connection: Connection, silent_before: float) -> MemberCounts:
    counted = select(users.c.session_hash, users.c.level, func.count().label("users"))
    hosted = counted.group_by(users.c.session_hash, users.c.level).subquery()
    found = select(hosted, *sessions.c["features", "last_seen", "standing", "away", "entry"])
    rows = connection.execute(found.join(sessions, sessions.c.hash == hosted.c.session_hash))
    groups = [
        Group(
            session,
            level,
            count,
            features_in(features),
            seen,
            _standing(said),
            away or 0,
            entry or 0,
        )
        for session, level, count, features, seen, said, away, entry in rows
    ]
    # With everyone silent, there is nobody to go on with.
    is_anyone_awaited = any(group.last_seen >= silent_before for group in groups)
    return MemberCounts(groups, silent_before if is_anyone_awaited else 0)


def count_answers(connection: Connection, query: str, of: set[bytes], joined: bool = False) -> int:
    """How many users of these sessions have answered the joining round, or have `joined`."""
    answer = select(reports.c.place).filter_by(query_id=query, round=JOINING, user_id=users.c.id)
    answer = answer.where(reports.c.body.is_not(None)) if joined else answer
    found, listed = select(func.count()).select_from(users).where(answer.exists()), list(of)
    return sum(
        connection.execute(
            found.where(users.c.session_hash.in_(listed[at : at + 10_000]))
        ).scalar_one()
        for at in range(0, len(listed), 10_000)
    )


@lru_cache(maxsize=1024)
def _standing(text: str | None) -> Standing | None:
    return Standing.model_validate_json(text) if text else None
