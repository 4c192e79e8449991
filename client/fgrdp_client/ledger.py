"""Each user's durable record of what she has spent, and of what she has released."""

import secrets
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import Any

from pydantic_core import from_json, to_json

from fgrdp_client import fingerprints
from fgrdp_client.limits import DEFAULT_CAP, Limits
from fgrdp_client.seal import TABLES, SealedDatabase
from fgrdp_client.spending import Spending
from fgrdp_client.views import View
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.messages import Mark
from fgrdp_protocol.public.question import Terms

_LIMITS = ("cap", "per_query", "download", "renewal")
_MARK, _DELIVERED, _OWED = "mark ", "last delivered", "is owed"
_Charge = tuple[str, str, str | None, int, str | None]


@dataclass(frozen=True)
class Entry:
    """Users who were charged the same for one query. `epsilon` is None if they declined."""

    query: str
    asked_at: float
    terms: Terms | None
    """None for what another copy of the ledger spent."""
    epsilon: Fraction | None
    users: int
    fingerprint: str | None
    """Of the announcements, unless the agent did not see them all, or has a doubt about them."""
    is_owed: bool = False
    """Whether a person's agent still had a report to send, when it last sent one."""


def merged(entries: Iterable[Entry]) -> list[Entry]:
    """The entries of several ledgers, with those for one query and one charge made one."""
    found: dict[tuple[str, Fraction | None, str | None], Entry] = {}
    for entry in sorted(entries, key=lambda entry: entry.asked_at):
        key = entry.query, entry.epsilon, entry.fingerprint
        if first := found.get(key):
            entry = replace(first, users=first.users + entry.users)
        found[key] = entry
    return list(found.values())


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
        self._db, self._spending = database, Spending(database)

    # The budget

    @property
    def limits(self) -> Limits:
        """The same for each user."""
        given = {name: Fraction(text) for name in _LIMITS if (text := self._db.setting(name))}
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
        self._spending.start_afresh()

    def compare_clocks(self, lead: float) -> None:
        self._spending.compare_clocks(lead)

    def spent(self, ever: bool = False) -> dict[str, Fraction]:
        """By user, the charges that count against her cap, or all that she has `ever` had."""
        totals = self._spending.ever() if ever else self._spending.counting(self.limits.renewal)
        if self._db.setting("personal"):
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
        answers: dict[str, int | str] = {
            user: "it was declined before" if epsilon is None else level
            for user, epsilon, level in self._db.execute(
                "SELECT user, epsilon, level FROM charges WHERE query = ?", [query]
            )
        }
        spent, limits = self.spent(), self.limits
        most = max(spent.values(), default=Fraction(0))
        rows: list[_Charge] = []
        charges, is_new = [], not self.has_seen(query)
        new = [view for view in views if view.user not in answers]
        for (level, ratio), alike in _alike(new, spent).items():
            charge, so_far = terms.charge(level), Fraction(*ratio)
            objection = limits.objection(charge, so_far, download)
            charges.append((Fraction(0) if objection else charge, [view.user for view in alike]))
            most, text = max(most, so_far + charges[-1][0]), str(charge)
            for view in alike:
                answers[view.user] = objection or level
                friends = None if objection else to_json(view.friends).decode()
                rows.append((query, view.user, None if objection else text, level, friends))
        self._record(query, terms.model_dump_json(), rows, most)
        if is_new:
            self._spending.add(charges)
        elif new:
            self._spending.forget()
        return answers

    def _record(self, query: str, terms: str, rows: list[_Charge], most: Fraction) -> None:
        with self._db.writing():
            self._db.execute(
                "INSERT OR IGNORE INTO queries VALUES (?, ?, ?, 1)",
                [query, self._spending.new_date(), terms],
            )
            self._db.insert("charges", sorted(rows))
            self._db.put_setting("most spent", repr(float(most)))

    def entries(self, user: str | None = None) -> list[Entry]:
        rows = self._db.execute(
            "SELECT id, asked_at, terms, epsilon, count(*) FROM charges JOIN queries ON id = query "
            "WHERE :user IS NULL OR user = :user GROUP BY id, epsilon ORDER BY asked_at, epsilon",
            {"user": user},
        )
        entries = []
        for query, at, text, epsilon, users in rows.fetchall():
            terms, charge = (
                Terms.model_validate_json(text) if text else None,
                epsilon and Fraction(epsilon),
            )
            fingerprint, is_owed = self._fingerprint(query, terms), self._note(query, _OWED)
            entries.append(Entry(query, at, terms, charge, users, fingerprint, bool(is_owed)))
        return entries

    def _fingerprint(self, query: str, terms: Terms | None) -> str | None:
        found = "SELECT round, digest FROM announcements WHERE query = ?"
        return (
            fingerprints.of(query, terms, dict(self._db.execute(found, [query]))) if terms else None
        )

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
        if self._note(query, round_) != digest:
            raise UnsafeRequest(f"the {round_} round was announced again, with new parameters")

    def _note(self, query: str, name: str) -> str | None:
        """A round's digest, or one of the few other things that are kept beside those."""
        found = "SELECT digest FROM announcements WHERE query = ? AND round = ?"
        return next((str(each) for [each] in self._db.execute(found, [query, name])), None)

    def note_delivery(self, query: str, round_: str, is_owed: bool) -> None:
        """Of a person's report, which the analyst has taken."""
        notes = [(query, _DELIVERED, round_), (query, _OWED, "yes" * is_owed)]
        with self._db.writing():
            self._db.executemany("INSERT OR REPLACE INTO announcements VALUES (?, ?, ?)", notes)

    def has_delivered(self, query: str, round_: str) -> bool:
        return self._note(query, _DELIVERED) == round_

    def withhold_fingerprint(self, query: str) -> None:
        self.witness(query, fingerprints.SETTLED, "")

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
        row = self._db.execute("SELECT terms FROM queries WHERE id = ?", [query]).fetchone()
        fingerprint = row and row[0] and self._fingerprint(query, Terms.model_validate_json(row[0]))
        with self._db.writing():
            self._db.execute("UPDATE queries SET is_open = 0 WHERE id = ?", [query])
            self._db.execute("UPDATE charges SET friends = NULL WHERE query = ?", [query])
            self._db.execute("DELETE FROM reports WHERE query = ?", [query])
            self._db.execute(
                "DELETE FROM announcements WHERE query = ? AND NOT (round = ? AND digest = 'yes')",
                [query, _OWED],
            )
            if fingerprint:
                self._db.insert("announcements", [(query, fingerprints.SETTLED, fingerprint)])
        self._db.compact()

    # Other ledgers, and other copies of this one

    def parts(self, users: Iterable[str]) -> dict["Ledger", list[str]]:
        """As in a `LedgerSet`."""
        return {self: list(users)}

    def mark(self, user: str, credential: str) -> Mark:
        serial, _, nonce = (self._db.setting(_MARK + credential) or "0").partition(" ")
        spent = self._spending.in_all()
        return Mark(user=user, credential=credential, serial=int(serial), nonce=nonce, spent=spent)

    def move_mark(self, credential: str, past: int) -> None:
        self._set(_MARK + credential, f"{past + 1} {secrets.token_hex(16)}")

    def catch_up(self, spent: Fraction, users: Collection[str]) -> None:
        """With a copy that has `spent` this in all. It may have answered any open query."""
        if (missed := spent - self._spending.in_all()) > 0:
            query, most = secrets.token_hex(8), max(self.spent().values(), default=Fraction(0))
            self._record(
                query, "", [(query, u, str(missed), 1, None) for u in users], most + missed
            )
            self._spending.forget()
        for query in self.open_queries():
            self.close(query)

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
        """Add all that another ledger of the same person has. No limit here is loosened."""
        mine, theirs = self.limits, other.limits
        is_new = (
            not self._db.setting("personal") and not self._spending.in_all() and mine == Limits()
        )
        if other.has_enrolled:
            # One invitation binds one credential, so any that was made for it here was refused.
            invitations = other._db.execute("SELECT invitation FROM credentials").fetchall()
            with self._db.writing():
                self._db.executemany("DELETE FROM credentials WHERE invitation = ?", invitations)
        self._copy(other, settings=lambda row: row[0].startswith(_MARK))
        self.set_limits(**asdict(theirs if is_new else mine.and_also(theirs)))

    def _copy(self, other: "Ledger", **only: Callable[[Any], bool]) -> None:
        """All of its rows, but for the tables that are named in `only`."""
        with self._db.writing():
            for table in TABLES:
                for row in filter(only.get(table), other._db.execute(f"SELECT * FROM {table}")):
                    marks = ",".join("?" * len(row))
                    self._db.execute(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", row)
        self._spending.forget()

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
        return bool(self._db.setting("enrolled"))

    def note_enrolment(self, is_done: bool = True) -> None:
        self._set("enrolled", "yes" if is_done else "")

    def _set(self, name: str, value: str) -> None:
        with self._db.writing():
            self._db.put_setting(name, value)
