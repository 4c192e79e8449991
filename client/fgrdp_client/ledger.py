"""Each user's durable record of what she has spent, and of what she has released."""

import json
import secrets
import sqlite3
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any

from fgrdp_client.views import View
from fgrdp_protocol.board import Round
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.question import Terms

DEFAULT_CAP = Fraction(20)


@dataclass(frozen=True)
class Member:
    """A user as she was when she joined a query."""

    level: int
    stored_friends: str

    @property
    def friends(self) -> list[str]:
        friends: list[str] = json.loads(self.stored_friends)
        return friends


@dataclass(frozen=True)
class Entry:
    """Users who were charged the same for one query. `epsilon` is None if they declined."""

    query: str
    asked_at: float
    terms: Terms
    epsilon: Fraction | None
    users: int


def merged(entries: Iterable[Entry]) -> list[Entry]:
    """The entries of several ledgers, with those for one query and one charge made one."""
    found: dict[tuple[str, Fraction | None], Entry] = {}
    for entry in sorted(entries, key=lambda entry: entry.asked_at):
        if first := found.get((entry.query, entry.epsilon)):
            entry = replace(first, users=first.users + entry.users)
        found[entry.query, entry.epsilon] = entry
    return list(found.values())


class Ledger:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._db = database

    # The budget

    @property
    def cap(self) -> Fraction:
        """Each user's lifetime budget."""
        return Fraction(self._setting("cap") or DEFAULT_CAP)

    def set_cap(self, cap: Fraction) -> None:
        if self._setting("cap") != str(cap):
            self._set("cap", str(cap))

    def spent(self) -> dict[str, Fraction]:
        totals: dict[str, Fraction] = defaultdict(Fraction)
        for user, epsilon, times in self._db.execute(
            "SELECT user, epsilon, count(*) FROM charges GROUP BY user, epsilon"
        ):
            totals[user] += Fraction(epsilon or 0) * times
        return totals

    def spend(self, query: str, terms: Terms, views: Iterable[View]) -> dict[str, int | None]:
        """Charge and freeze each user who can afford the query; give her level, or None.

        Asking again charges nothing more, and gives the same answers.
        """
        answers = {
            user: None if epsilon is None else level
            for user, epsilon, level in self._db.execute(
                "SELECT user, epsilon, level FROM charges WHERE query = ?", [query]
            )
        }
        spent, cap = self.spent(), self.cap
        charges: list[tuple[str, str, str | None, int, str | None]] = []

        @cache
        def charge_for(level: int, so_far: Fraction | None) -> str | None:
            charge = terms.charge(level)
            return str(charge) if (so_far or 0) + charge <= cap else None

        for view in views:
            if view.user in answers:
                continue
            if charge := charge_for(view.level, spent.get(view.user)):
                answers[view.user] = view.level
                charges.append((query, view.user, charge, view.level, json.dumps(view.friends)))
            else:
                answers[view.user] = None
                charges.append((query, view.user, None, view.level, None))
        with self._db:
            self._db.execute(
                "INSERT OR IGNORE INTO queries VALUES (?, ?, ?, 1)",
                [query, time.time(), terms.model_dump_json()],
            )
            self._db.executemany("INSERT INTO charges VALUES (?, ?, ?, ?, ?)", charges)
        return answers

    def entries(self, user: str | None = None) -> list[Entry]:
        rows = self._db.execute(
            "SELECT id, asked_at, terms, epsilon, count(*) FROM charges JOIN queries ON id = query "
            "WHERE :user IS NULL OR user = :user GROUP BY id, epsilon ORDER BY asked_at, epsilon",
            {"user": user},
        )
        return [
            Entry(query, at, Terms.model_validate_json(terms), epsilon and Fraction(epsilon), users)
            for query, at, terms, epsilon, users in rows
        ]

    # A query in progress

    def members(self, query: str) -> dict[str, Member]:
        rows = self._db.execute(
            "SELECT user, level, friends FROM charges WHERE query = ? AND friends NOT NULL", [query]
        )
        return {user: Member(level, friends) for user, level, friends in rows}

    def has_members(self, query: str) -> bool:
        found = "SELECT 1 FROM charges WHERE query = ? AND friends NOT NULL"
        return bool(self._db.execute(found, [query]).fetchone())

    def witness(self, query: str, round_: Round, digest: str) -> None:
        """Remember an announcement, so that it cannot be changed later, even across a restart."""
        with self._db:
            self._db.execute(
                "INSERT OR IGNORE INTO announcements VALUES (?, ?, ?)", [query, round_, digest]
            )
        [first] = self._db.execute(
            "SELECT digest FROM announcements WHERE query = ? AND round = ?", [query, round_]
        ).fetchone()
        if first != digest:
            raise UnsafeRequest(f"the {round_} round was announced again, with new parameters")

    def reports(self, query: str, round_: Round, users: Collection[str]) -> dict[str, bytes]:
        rows = self._db.execute(
            "SELECT user, body FROM reports WHERE query = ? AND round = ? "
            "AND user IN (SELECT value FROM json_each(?))",
            [query, round_, json.dumps(list(users))],
        )
        return dict(rows)

    def store(self, query: str, round_: Round, reports: Mapping[str, bytes]) -> None:
        with self._db:
            self._db.executemany(
                "INSERT INTO reports VALUES (?, ?, ?, ?)",
                [(query, round_, user, body) for user, body in reports.items()],
            )

    def has_seen(self, query: str) -> bool:
        return bool(self._db.execute("SELECT 1 FROM queries WHERE id = ?", [query]).fetchone())

    def open_queries(self) -> set[str]:
        return {query for [query] in self._db.execute("SELECT id FROM queries WHERE is_open")}

    def close(self, query: str) -> None:
        """Keep the charges and drop the rest. A closed query is never answered again."""
        with self._db:
            self._db.execute("UPDATE queries SET is_open = 0 WHERE id = ?", [query])
            self._db.execute("UPDATE charges SET friends = NULL WHERE query = ?", [query])
            self._db.execute("DELETE FROM reports WHERE query = ?", [query])

    def take_over(self, other: "Ledger", views: Collection[View]) -> None:
        """Copy into this new ledger all that another has about some of its users."""
        users, invitations = {view.user for view in views}, {view.invitation for view in views}
        wanted: dict[str, Callable[[Any], bool]] = {
            "settings": bool,
            "queries": bool,
            "announcements": bool,
            "credentials": lambda row: row[0] in invitations,
            "charges": lambda row: row[1] in users,
            "reports": lambda row: row[2] in users,
        }
        with self._db:
            for table, is_wanted in wanted.items():
                for row in filter(is_wanted, other._db.execute(f"SELECT * FROM {table}")):
                    self._db.execute(
                        f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row
                    )

    # Enrolment

    def credentials(self, views: Collection[View]) -> dict[str, str]:
        """By user. Each invitation gets its own, so one analyst never learns another's."""
        known = dict(self._db.execute("SELECT invitation, credential FROM credentials"))
        new = {v.invitation: secrets.token_urlsafe(24) for v in views if v.invitation not in known}
        with self._db:
            self._db.executemany("INSERT INTO credentials VALUES (?, ?)", sorted(new.items()))
        known |= new
        return {view.user: known[view.invitation] for view in views}

    @property
    def has_enrolled(self) -> bool:
        return self._setting("enrolled") is not None

    def note_enrolment(self) -> None:
        if not self.has_enrolled:
            self._set("enrolled", "yes")

    def _setting(self, name: str) -> str | None:
        row = self._db.execute("SELECT value FROM settings WHERE name = ?", [name]).fetchone()
        return row[0] if row else None

    def _set(self, name: str, value: str) -> None:
        with self._db:
            self._db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", [name, value])
