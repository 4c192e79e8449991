"""Noticing a ledger that was copied or restored, before it spends the same budget a second time.

Each release is stored, then the ledger's mark moves on, and only once the analyst has taken the new
mark is the release sent. The analyst takes a mark only if it lies beyond the last. So of two copies
that make different releases, just one can send hers, whenever the copy was made.
"""

import logging
from collections.abc import Iterable, Mapping

from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_set import LedgerSet
from fgrdp_client.session import Session
from fgrdp_protocol.errors import InputError

log = logging.getLogger(__name__)


class Marks:
    def __init__(
        self, session: Session, ledger: Ledger | LedgerSet, credentials: Mapping[str, str]
    ) -> None:
        self._session, self._ledger, self._credentials = session, ledger, credentials
        self._users = ledger.parts(sorted(credentials))
        """Each ledger's mark goes under the first of its users."""
        self._unconfirmed = set(self._users)

    def check(self, takes_over: bool = False) -> None:
        """With `takes_over`, a stale ledger gets ahead of the other copy, which is then stale."""
        for ledger, users in self._users.items():
            if ledger in self._unconfirmed:
                self._show(ledger, users, takes_over)

    def advance(self, users: Iterable[str]) -> None:
        # Only a mark that was taken may move, or a stale one could creep past the other copy's.
        self.check()
        for ledger in self._ledger.parts(users):
            first = self._users[ledger][0]
            self._move(ledger, ledger.mark(first, self._credentials[first]).serial)
        self.check()

    def _move(self, ledger: Ledger, past: int) -> None:
        self._unconfirmed.add(ledger)
        ledger.move_mark(self._credentials[self._users[ledger][0]], past)

    def _show(self, ledger: Ledger, users: list[str], takes_over: bool) -> None:
        for ahead in self._session.mark([ledger.mark(users[0], self._credentials[users[0]])])[:1]:
            ledger.catch_up(ahead.spent, users)
            if not takes_over:
                raise InputError(
                    "this ledger is a copy or a backup, and another has answered since. Nothing "
                    "was released, and what the other spent now counts here too. Use only that "
                    "one; or, if it is gone for good, start this one with --take-over"
                )
            log.warning("This ledger takes over, with all that its other copy had spent.")
            self._move(ledger, ahead.serial)
            self._show(ledger, users, takes_over=False)
        self._unconfirmed.discard(ledger)
