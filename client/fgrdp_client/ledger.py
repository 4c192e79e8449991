"""Each user's durable record of what she has spent, and of what she has released."""

import base64
import hashlib
import math
import secrets
import textwrap
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any

from pydantic_core import from_json, to_json

from fgrdp_client.limits import DEFAULT_CAP, Limits
from fgrdp_client.seal import TABLES, SealedDatabase
from fgrdp_client.views import View
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.words import ROWS
from fgrdp_protocol.release.rounds import rounds_until

_LIMITS = ("cap", "per_query", "download", "renewal")
_SET = "INSERT OR REPLACE INTO settings VALUES (?, ?)"
_FINGERPRINT_LETTERS = 25
"""125 bits, so that no analyst can find two stories with one fingerprint."""


@dataclass(frozen=True)
class Entry:
    """Users who were charged the same for one query. `epsilon` is None if they declined."""

    query: str
    asked_at: float
    terms: Terms
    epsilon: Fraction | None
    users: int
    fingerprint: str | None
    """Of the announcements, unless the agent did not see them all."""


def merged(entries: Iterable[Entry]) -> list[Entry]:
    """The entries of several ledgers, with those for one query and one charge made one."""
    found: dict[tuple[str, Fraction | None, str | None], Entry] = {}
    for entry in sorted(entries, key=lambda entry: entry.asked_at):
        key = entry.query, entry.epsilon, entry.fingerprint
        if first := found.get(key):
            entry = replace(first, users=first.users + entry.users)
        found[key] = entry
    return list(found.values())


@cache
def _charged(epsilon: str | None, times: int) -> Fraction:
    return Fraction(epsilon or 0) * times


def _alike(
    views: Iterable[View], spent: Mapping[str, Fraction]
) -> dict[tuple[int, tuple[int, int]], list[View]]:
    """By level and by what they have spent, so that a host decides once for each such group."""
    # No user has the empty id, so this is what a newcomer has spent.
    groups, nothing = defaultdict(list), spent[""]
    for view in views:
        groups[view.level, spent.get(view.user, nothing).as_integer_ratio()].append(view)
    return groups


class Ledger:
    def __init__(self, database: SealedDatabase) -> None:
        self._db = database

    # The budget

    @property
    def limits(self) -> Limits:
        """The same for each user."""
        given = {name: Fraction(text) for name in _LIMITS if (text := self._setting(name))}
        whole = {name: int(given[name]) for name in ("download", "renewal") if name in given}
        return Limits(given.get("cap", DEFAULT_CAP), given.get("per_query"), **whole)

    def set_limits(self, **changes: Fraction | int | None) -> None:
        """By the names of the fields of `Limits`. None lifts a limit."""
        for name, value in changes.items():
            assert name in _LIMITS
            self._set(name, "" if value is None else str(value))

    def make_personal(self) -> None:
        """From now on, all the ids in it are one person's, with one budget between them."""
        self._set("personal", "yes")

    def start_afresh(self) -> None:
        """What was spent so far stays on record, but no longer counts against the cap."""
        self._set("counted after", repr(self._latest()))

    def spent(self, ever: bool = False) -> dict[str, Fraction]:
        """By user, the charges that count against her cap, or all that she has `ever` had."""
        after, renewal = float(self._setting("counted after") or "-inf"), self.limits.renewal
        after = max(after, time.time() - renewal) if renewal else after
        totals: dict[str, Fraction] = defaultdict(Fraction)
        for user, epsilon, times in self._db.execute(
            "SELECT user, epsilon, count(*) FROM charges JOIN queries ON id = query "
            "WHERE ? OR asked_at > ? GROUP BY user, epsilon",
            [ever, after],
        ):
            charged = _charged(epsilon, times)
            totals[user] = totals[user] + charged if user in totals else charged
        if self._setting("personal"):
            pooled = sum(totals.values(), Fraction(0))
            return defaultdict(lambda: pooled, dict.fromkeys(totals, pooled))
        return totals

    def allowances(self, views: Iterable[View]) -> Counter[tuple[int, Fraction]]:
        """How many users there are at each level with each allowance for the next query."""
        spent, limits = self.spent(), self.limits
        found: Counter[tuple[int, Fraction]] = Counter()
        for (level, ratio), users in _alike(views, spent).items():
            found[level, limits.allowance(Fraction(*ratio))] += len(users)
        return found

    def spend(
        self, query: str, terms: Terms, views: Iterable[View], download: int | None = None
    ) -> dict[str, int | str]:
        """Charge and freeze each user whose limits allow it. Gives her level, or her objection.

        Asking again charges nothing more, and gives the same decisions.
        """
        self._db.verify()
        answers: dict[str, int | str] = {
            user: "it was declined before" if epsilon is None else level
            for user, epsilon, level in self._db.execute(
                "SELECT user, epsilon, level FROM charges WHERE query = ?", [query]
            )
        }
        spent, limits = self.spent(), self.limits
        most = max(spent.values(), default=Fraction(0))
        charges: list[tuple[str, str, str | None, int, str | None]] = []
        new = [view for view in views if view.user not in answers]
        for (level, ratio), alike in _alike(new, spent).items():
            charge, so_far = terms.charge(level), Fraction(*ratio)
            objection = limits.objection(charge, so_far, download)
            most, text = max(most, so_far + (0 if objection else charge)), str(charge)
            for view in alike:
                answers[view.user] = objection or level
                friends = None if objection else to_json(view.friends).decode()
                charges.append((query, view.user, None if objection else text, level, friends))
        charges.sort()
        # A clock that was put back must not date a charge to before the ones that no longer count.
        now = max(time.time(), math.nextafter(self._latest(), math.inf))
        with self._db.writing():
            self._db.execute(
                "INSERT OR IGNORE INTO queries VALUES (?, ?, ?, 1)",
                [query, now, terms.model_dump_json()],
            )
            self._db.insert("charges", charges)
            self._db.execute(_SET, ["most spent", repr(float(most))])
        return answers

    def entries(self, user: str | None = None) -> list[Entry]:
        rows = self._db.execute(
            "SELECT id, asked_at, terms, epsilon, count(*) FROM charges JOIN queries ON id = query "
            "WHERE :user IS NULL OR user = :user GROUP BY id, epsilon ORDER BY asked_at, epsilon",
            {"user": user},
        )
        entries = []
        for query, at, text, epsilon, users in rows.fetchall():
            terms, charge = Terms.model_validate_json(text), epsilon and Fraction(epsilon)
            entries.append(Entry(query, at, terms, charge, users, self._fingerprint(query, terms)))
        return entries

    def _fingerprint(self, query: str, terms: Terms) -> str | None:
        """Of the announcements up to the plan. What comes later cannot raise a tie's loss."""
        found = "SELECT round, digest FROM announcements WHERE query = ?"
        seen, rounds = dict(self._db.execute(found, [query])), rounds_until(terms, ROWS)
        if not seen.keys() >= set(rounds):
            return None
        digest = hashlib.sha256(" ".join([query, *(seen[each] for each in rounds)]).encode())
        letters = base64.b32encode(digest.digest()).decode().lower()[:_FINGERPRINT_LETTERS]
        return "-".join(textwrap.wrap(letters, 5))

    # A query in progress

    def members(self, query: str) -> dict[str, int]:
        """The level with which each user joined, while the query is open."""
        found = "SELECT user, level FROM charges WHERE query = ? AND friends NOT NULL"
        return dict(self._db.execute(found, [query]))

    def friends(self, query: str) -> Iterator[tuple[str, list[str]]]:
        """Each member's list, as it was when she joined."""
        found = "SELECT user, friends FROM charges WHERE query = ? AND friends NOT NULL"
        rows = self._db.execute(found, [query])
        return ((user, from_json(text, cache_strings=False)) for user, text in rows)

    def witness(self, query: str, round_: str, digest: str) -> None:
        """Remember an announcement, so that it cannot be changed later, even across a restart."""
        with self._db.writing():
            self._db.execute(
                "INSERT OR IGNORE INTO announcements VALUES (?, ?, ?)", [query, round_, digest]
            )
        [first] = self._db.execute(
            "SELECT digest FROM announcements WHERE query = ? AND round = ?", [query, round_]
        ).fetchone()
        if first != digest:
            raise UnsafeRequest(f"the {round_} round was announced again, with new parameters")

    def reports(self, query: str, round_: str, users: Collection[str]) -> dict[str, bytes]:
        rows = self._db.execute(
            "SELECT user, body FROM reports WHERE query = ? AND round = ? "
            "AND user IN (SELECT value FROM json_each(?))",
            [query, round_, to_json(list(users)).decode()],
        )
        return dict(rows)

    def store(self, query: str, round_: str, reports: Mapping[str, bytes]) -> None:
        with self._db.writing():
            self._db.insert("reports", [(query, round_, *each) for each in reports.items()])

    def has_seen(self, query: str) -> bool:
        return bool(self._db.execute("SELECT 1 FROM queries WHERE id = ?", [query]).fetchone())

    def open_queries(self) -> set[str]:
        return {query for [query] in self._db.execute("SELECT id FROM queries WHERE is_open")}

    def close(self, query: str) -> None:
        """Keep the charges and drop the rest. A closed query is never answered again."""
        with self._db.writing():
            self._db.execute("UPDATE queries SET is_open = 0 WHERE id = ?", [query])
            self._db.execute("UPDATE charges SET friends = NULL WHERE query = ?", [query])
            self._db.execute("DELETE FROM reports WHERE query = ?", [query])
        self._db.empty_log()

    def take_over(self, other: "Ledger", views: Collection[View]) -> None:
        """Copy into this new ledger all that another has about some of its users."""
        users, invitations = {view.user for view in views}, {view.invitation for view in views}
        self._copy(
            other,
            credentials=lambda row: row[0] in invitations,
            charges=lambda row: row[1] in users,
            reports=lambda row: row[2] in users,
        )

    def absorb(self, other: "Ledger") -> None:
        """Add all that another ledger of the same person has. Limits that are set here stay."""
        if other.has_enrolled:
            # One invitation binds one credential, so any that was made for it here was refused.
            theirs = other._db.execute("SELECT invitation FROM credentials").fetchall()
            with self._db.writing():
                self._db.executemany("DELETE FROM credentials WHERE invitation = ?", theirs)
        self._copy(other, settings=lambda row: row[0] in _LIMITS)

    def _copy(self, other: "Ledger", **only: Callable[[Any], bool]) -> None:
        """All of its rows, but for the tables that are named in `only`."""
        with self._db.writing():
            for table in TABLES:
                for row in filter(only.get(table), other._db.execute(f"SELECT * FROM {table}")):
                    marks = ",".join("?" * len(row))
                    self._db.execute(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", row)

    # Enrolment

    def credentials(self, views: Collection[View]) -> dict[str, str]:
        """By user. Each invitation gets its own, so one analyst never learns another's."""
        known = dict(self._db.execute("SELECT invitation, credential FROM credentials"))
        new = {v.invitation: secrets.token_urlsafe(24) for v in views if v.invitation not in known}
        with self._db.writing():
            self._db.insert("credentials", sorted(new.items()))
        known |= new
        return {view.user: known[view.invitation] for view in views}

    def credential_for(self, invitation: str) -> str | None:
        found = "SELECT credential FROM credentials WHERE invitation = ?"
        return next((str(each) for [each] in self._db.execute(found, [invitation])), None)

    @property
    def has_enrolled(self) -> bool:
        return bool(self._setting("enrolled"))

    def note_enrolment(self, is_done: bool = True) -> None:
        self._set("enrolled", "yes" if is_done else "")

    def _latest(self) -> float:
        return float(self._db.execute("SELECT max(asked_at) FROM queries").fetchone()[0] or 0)

    def _setting(self, name: str) -> str | None:
        row = self._db.execute("SELECT value FROM settings WHERE name = ?", [name]).fetchone()
        return row[0] if row else None

    def _set(self, name: str, value: str) -> None:
        if self._setting(name) != value:
            with self._db.writing():
                self._db.execute(_SET, [name, value])
