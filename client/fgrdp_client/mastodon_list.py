"""A person's follows and followers, fetched from her Mastodon server and kept in her folder.

Queries read only the kept copy. It is fetched by the calendar and in a process of its own, so that
neither her server nor the analyst can tell anything from when that happens or how long it takes.
"""

import logging
import multiprocessing
import os
import threading
import time
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from fgrdp_client import plain_words
from fgrdp_client.files import replace_file
from fgrdp_client.follows import Ties, at_home, combined
from fgrdp_protocol.errors import InputError, RunError, explained
from fgrdp_protocol.sizes import counted
from fgrdp_reading.cells import quote
from fgrdp_reading.ids import BadId, clean_id
from fgrdp_terminal.launch import log_to_terminal

log = logging.getLogger(__name__)
FILE_NAME = "mastodon.json"
REFRESH, RETRY = 86400.0, 3600.0
_PAGE, _MOST_PAGES = 80, 20_000
_HIDDEN_ACCOUNTS = 5
"""A profile's count may include a few suspended accounts, which no page lists."""


class Fetched(BaseModel):
    version: int = Field(default=1, ge=1, le=1)
    server: str
    account: str
    at: float
    following: list[str]
    followers: list[str]


@dataclass
class MastodonList:
    folder: Path
    server: str
    token: str = field(repr=False)
    user: str
    ties: Ties
    is_one_way = False

    def __post_init__(self) -> None:
        if not find_spec("mastodon"):
            raise InputError('--mastodon needs an extra: pip install "./member[mastodon]"')
        self.files = [self.folder / FILE_NAME]

    def read(self) -> list[str]:
        if not (kept := self.kept()):
            raise InputError(f"{self.files[0]} is missing or damaged; it will be fetched again")
        lists = [at_home(each, self.user) for each in (kept.following, kept.followers)]
        self._last = kept, sorted(combined(lists[0], lists[1], self.ties, self.user))
        return self._last[1]

    def tell(self) -> None:
        kept, friends = self._last
        log.info(
            "On %s, %s follows %s and has %s. %s",
            self.server, quote(kept.account), counted(len(kept.following), "account"),
            counted(len(kept.followers), "follower"),
            plain_words.about_ties(len(friends), self.ties),
        )  # fmt: skip

    def kept(self) -> Fetched | None:
        try:
            kept = Fetched.model_validate_json(self.files[0].read_bytes())
        except (OSError, ValidationError):
            return None
        return kept if kept.server == self.server else None

    def fetch(self) -> None:
        """Both lists, or neither. Past the server's limit on requests, this waits."""
        from mastodon import Mastodon, MastodonUnauthorizedError

        try:
            client = Mastodon(api_base_url=self.server, access_token=self.token, request_timeout=60)
            her = client.account_verify_credentials()
            fetched = Fetched(
                server=self.server,
                account=her["acct"],
                at=time.time(),
                following=_accounts(client, her, "following"),
                followers=_accounts(client, her, "followers"),
            )
        except MastodonUnauthorizedError:
            raise InputError(
                f"{self.server} does not accept the token; give a new one with --mastodon-token"
            ) from None
        except Exception as error:  # A strange reply can raise anything in the library.
            raise RunError(
                f"cannot fetch your lists from {self.server}: {quote(str(error), 200)}"
            ) from None
        with explained(f"cannot create {self.folder}"):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        replace_file(self.files[0], fetched.model_dump_json())

    def fetch_if_due(self) -> None:
        if (kept := self.kept()) and 0 <= time.time() - kept.at < REFRESH:
            return
        try:
            self.fetch()
        except (InputError, RunError) as error:
            log.warning("keeping the friend list that was fetched before: %s", error)

    def keep_fresh(self) -> None:
        """For as long as this process lives."""
        spawn = multiprocessing.get_context("spawn")
        spawn.Process(target=self._fetch_daily, args=[RETRY], daemon=True).start()

    def _fetch_daily(self, pause: float) -> None:
        log_to_terminal()
        threading.Thread(target=_exit_with_parent, daemon=True).start()
        try:
            while True:
                self.fetch_if_due()
                time.sleep(pause)
        except KeyboardInterrupt:
            pass


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _accounts(client: Any, her: Any, relation: str) -> list[str]:
    page, found = getattr(client, f"account_{relation}")(her["id"], limit=_PAGE), set()
    for _ in range(_MOST_PAGES):
        for account in page:
            try:
                found.add(clean_id(account["acct"]))
            except BadId as reason:
                log.warning("Skipped an account: %s", reason)
        if not getattr(page, "_pagination_next", None):
            # A full page always has a link to the next. Some servers keep to pages of half size.
            is_cut = len(page) in (_PAGE, _PAGE // 2) or not found
            if is_cut and her[f"{relation}_count"] > len(found) + _HIDDEN_ACCOUNTS:
                break
            return sorted(found)
        page = client.fetch_next(page)
    raise ValueError(f"it gave only a part of the list of {relation}")
