"""The ledgers of several shards that one agent hosts, used as one.

Each keeps a whole record of its own users, so another agent can take any of them over.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction

from fgrdp_client.ledger import Ledger
from fgrdp_client.limits import Limits
from fgrdp_client.views import View
from fgrdp_protocol.public.question import Terms


class LedgerSet:
    def __init__(self, by_user: Mapping[str, Ledger]) -> None:
        self._by_user, self._all = by_user, list(dict.fromkeys(by_user.values()))

    @property
    def limits(self) -> Limits:
        """The first's. They are set for all at once."""
        return self._all[0].limits

    def compare_clocks(self, lead: float) -> None:
        for ledger in self._all:
            ledger.compare_clocks(lead)

    def allowances(self, views: Iterable[View]) -> Counter[tuple[int, Fraction]]:
        return sum((each.allowances(own) for each, own in self._with_views(views)), Counter())

    def spend(
        self, query: str, terms: Terms, views: Iterable[View], download: int | None = None
    ) -> dict[str, int | str]:
        answers: dict[str, int | str] = {}
        for ledger, own in self._with_views(views):
            answers |= ledger.spend(query, terms, own, download)
        return answers

    def members(self, query: str) -> dict[str, int]:
        return {
            user: level
            for ledger in self._all
            for user, level in ledger.members(query).items()
            if self._by_user.get(user) is ledger
        }

    def friends(self, query: str) -> Iterator[tuple[str, list[str]]]:
        for ledger in self._all:
            yield from (
                each for each in ledger.friends(query) if self._by_user.get(each[0]) is ledger
            )

    def witness(self, query: str, round_: str, digest: str) -> None:
        for ledger in self._all:
            ledger.witness(query, round_, digest)

    def withhold_fingerprint(self, query: str) -> None:
        for ledger in self._all:
            ledger.withhold_fingerprint(query)

    def reports(self, query: str, round_: str, users: Collection[str]) -> dict[str, bytes]:
        found: dict[str, bytes] = {}
        for ledger, own in self.parts(users).items():
            found |= ledger.reports(query, round_, own)
        return found

    def store(self, query: str, round_: str, reports: Mapping[str, bytes]) -> None:
        for ledger, users in self.parts(reports).items():
            ledger.store(query, round_, {user: reports[user] for user in users})

    def has_seen(self, query: str) -> bool:
        return any(ledger.has_seen(query) for ledger in self._all)

    def open_queries(self) -> set[str]:
        return {query for ledger in self._all for query in ledger.open_queries()}

    def close(self, query: str) -> None:
        for ledger in self._all:
            ledger.close(query)

    def credentials(self, views: Collection[View]) -> dict[str, str]:
        found: dict[str, str] = {}
        for ledger, own in self._with_views(views):
            found |= ledger.credentials(own)
        return {view.user: found[view.user] for view in views}

    @property
    def has_enrolled(self) -> bool:
        return any(ledger.has_enrolled for ledger in self._all)

    def note_enrolment(self) -> None:
        for ledger in self._all:
            ledger.note_enrolment()

    def _with_views(self, views: Iterable[View]) -> Iterator[tuple[Ledger, list[View]]]:
        by_user = {view.user: view for view in views}
        for ledger, users in self.parts(by_user).items():
            yield ledger, [by_user[user] for user in users]

    def parts(self, users: Iterable[str]) -> dict[Ledger, list[str]]:
        groups = defaultdict(list)
        for user in users:
            groups[self._by_user[user]].append(user)
        return groups
