"""What a ledger's charges add up to, and when they stop counting.

The totals are kept in memory, so that a join takes no longer in the 500th query than in the first.

A budget renews by the clock, and either hers or the analyst's may be wrong. So a charge is dated by
the later of the two, and expires by the earlier.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cache

from fgrdp_client.seal import SealedDatabase

CLOCK_SLACK = 120.0
"""Clocks that differ by fewer seconds are taken to agree."""
_FRESH_START = "counted after"


@cache
def _charged(epsilon: str | None, times: int) -> Fraction:
    return Fraction(epsilon or 0) * times


class Spending:
    def __init__(self, database: SealedDatabase) -> None:
        self._db, self._lead = database, 0.0
        self.forget()

    def forget(self) -> None:
        """For when charges were changed in any way but `add`."""
        self._totals: dict[str, Fraction] = defaultdict(Fraction)
        self._after = math.inf
        """The totals are of the charges after this."""
        self._in_all: Fraction | None = None

    def counting(self, renewal: int | None) -> dict[str, Fraction]:
        """By user, the charges that count against her cap."""
        if self._db.was_touched():
            self.forget()
        after = float(self._db.setting(_FRESH_START) or "-inf")
        if renewal:
            after = max(after, time.time() + min(self._lead, 0) - renewal)
        self._sum_into(self._totals, self._after, after)
        self._after = after
        return self._totals.copy()

    def ever(self) -> dict[str, Fraction]:
        totals: dict[str, Fraction] = defaultdict(Fraction)
        self._sum_into(totals, math.inf, -math.inf)
        return totals

    def in_all(self) -> Fraction:
        """The sum of each query's largest charge. No user's total grows faster than this."""
        if self._in_all is None:
            largest: dict[str, Fraction] = defaultdict(Fraction)
            for query, epsilon in self._db.execute("SELECT DISTINCT query, epsilon FROM charges"):
                largest[query] = max(largest[query], _charged(epsilon, 1))
            self._in_all = sum(largest.values(), Fraction(0))
        return self._in_all

    def add(self, charges: Iterable[tuple[Fraction, list[str]]]) -> None:
        """Of a new query: each charge, with users who had all spent the same before it."""
        largest = Fraction(0)
        for charge, users in charges:
            self._totals.update(dict.fromkeys(users, self._totals.get(users[0], 0) + charge))
            largest = max(largest, charge)
        if self._in_all is not None:
            self._in_all += largest

    def new_date(self) -> float:
        """A clock that was put back must not date a charge to before those that no longer count."""
        return max(self._later(), math.nextafter(self._latest(), math.inf))

    def start_afresh(self) -> None:
        with self._db.writing():
            self._db.put_setting(_FRESH_START, repr(self._latest()))

    def compare_clocks(self, lead: float) -> None:
        """`lead` is how far the analyst's clock is ahead of hers.

        A charge that both put in the future was dated by a fast one, and is moved to now.
        """
        self._lead = lead if abs(lead) > CLOCK_SLACK else 0.0
        now, fresh_start = self._later(), float(self._db.setting(_FRESH_START) or "-inf")
        if self._latest() <= now + CLOCK_SLACK:
            return
        later = "SELECT id, asked_at FROM queries WHERE asked_at > ? ORDER BY asked_at"
        with self._db.writing():
            for query, dated in self._db.execute(later, [now]).fetchall():
                now = math.nextafter(now, math.inf)
                self._db.execute("UPDATE queries SET asked_at = ? WHERE id = ?", [now, query])
                if dated <= fresh_start:
                    self._db.put_setting(_FRESH_START, repr(now))
        self.forget()

    def _later(self) -> float:
        return time.time() + max(self._lead, 0)

    def _latest(self) -> float:
        return float(self._db.execute("SELECT max(asked_at) FROM queries").fetchone()[0] or 0)

    def _sum_into(self, totals: dict[str, Fraction], was_after: float, after: float) -> None:
        """Add or take off the charges between the two dates."""
        sign = 1 if after < was_after else -1
        for user, epsilon, times in self._db.execute(
            "SELECT user, epsilon, count(*) FROM queries CROSS JOIN charges ON id = query "
            "WHERE asked_at > ? AND asked_at <= ? GROUP BY user, epsilon",
            sorted([was_after, after]),
        ):
            charged = _charged(epsilon, sign * times)
            totals[user] = totals[user] + charged if user in totals else charged
