"""Telling a person, as her agent runs, of edits to her list and of friends who become members."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fgrdp_client import plain_words
from fgrdp_client.directory import DirectoryCopy
from fgrdp_client.link import Refused
from fgrdp_client.pace import Pace
from fgrdp_client.session import Session
from fgrdp_client.views import View, Views
from fgrdp_protocol.public.directory import Roster, keys_in

log = logging.getLogger(__name__)
_LOOK_EVERY = 1.0
_ENTRIES_PER_SECOND = 1000
"""A long directory is fetched less often."""


def members_among(view: View, everyone: Roster) -> int:
    return len(set(everyone.find(view.friends).tolist()) - {-1, *everyone.find([view.user])})


class Companion:
    def __init__(
        self, views: Views, session: Session, directory: DirectoryCopy, pace: Pace
    ) -> None:
        self._views, self._session, self._directory, self._pace = views, session, directory, pace
        self._everyone: Roster | None = None
        self._entries, self._next_look = -1, 0.0
        self._members: int | None = None
        """How many of her friends have enrolled."""

    def note_directory(self, entries: int | None = None) -> None:
        """`entries` is its length now, if that is known. No request shows whom she looks for."""
        if entries == self._entries or time.monotonic() < self._next_look:
            return
        try:
            summary = self._session.directory_summary()
        except Refused:  # An older analyst has no directory.
            return
        self._entries = summary.entries
        self._next_look = time.monotonic() + summary.entries / _ENTRIES_PER_SECOND
        self._everyone = Roster(keys_in(self._directory.first(summary.entries, summary.digest)))
        with self._pace.slot():
            self._count(is_edit=False)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Edits are read on another thread, so that no request waits for one."""
        is_over = threading.Event()

        def watch() -> None:
            while not is_over.wait(_LOOK_EVERY):
                if self._views.refresh():
                    self._count(is_edit=True)

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            is_over.set()

    def _count(self, is_edit: bool) -> None:
        if (everyone := self._everyone) is None:
            return
        [view] = self._views.by_user.values()
        members = members_among(view, everyone)
        if is_edit or members != self._members:
            words = plain_words.about_members(members, len(view.friends))
            log.log(logging.INFO if members else logging.WARNING, "%s", words)
        self._members = members
