"""A person's own list of friends. What is said of it here is for her eyes only."""

import logging
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, Protocol

from pydantic import BaseModel, Field, ValidationError

from fgrdp_client import plain_words
from fgrdp_client.files import replace_file
from fgrdp_client.follows import Followers, at_home, combined
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.directory import host_of
from fgrdp_reading.friends.entries import Entries, Form, read_entries
from fgrdp_reading.friends.settling import settle
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.text import VIEW
from fgrdp_reading.unpack import Unpacked, unpack

log = logging.getLogger(__name__)
_FILE_NAME = "list.json"
_MOST_SHOWN = 5


class OwnList(Protocol):
    files: list[Path]
    """It is read again when one of them changes."""

    @property
    def is_one_way(self) -> bool:
        """The analyst is told this, so no friend may sway it."""

    def read(self) -> list[str]: ...

    def tell(self) -> None:
        """Show her what the last reading found."""


class Settled(BaseModel):
    """How her files are read. It holds for as long as she names the same ones in the same way."""

    version: int = Field(default=1, ge=1, le=1)
    given: dict[str, Any]
    forms: list[Form]
    adds_host: bool


class FileList:
    def __init__(
        self,
        path: Path,
        user: str,
        options: ReadOptions,
        followers: Followers | None = None,
        folder: Path | None = None,
        was_named: bool = True,
    ) -> None:
        """`folder` may hold forms that were settled before.

        A file that `was_named` just now is settled anew if it no longer fits its form.
        """
        self.files = [path, *([followers.file] if followers else [])]
        self._user, self._options, self._followers = user, options, followers
        self._fresh: list[Unpacked] | None = (files := self._unpack())
        """For the first reading, since a pipe can be read only once."""
        flags = {name: str(value) for name, value in asdict(options).items() if value is not None}
        given = {"files": [str(file.absolute()) for file in self.files], "user": user} | flags
        kept = _read_settled(folder)
        if kept and kept.given == given:
            self._settled = kept
            if not was_named or all(map(Entries.fits, self._entries(files), kept.forms)):
                return
        forms = [settle(file, options, user) for file in files]
        self._settled = Settled(given=given, forms=forms, adds_host=False)
        ids = [id for found in self._entries(files) for id in found.ids]
        is_of_follows = bool(followers or forms[0].follows)
        self._settled.adds_host = is_of_follows and (not ids or any(map(host_of, ids)))
        if followers and (
            path.samefile(followers.file)
            or (forms[1].heading and ids and files[0].data == files[1].data)
        ):
            raise InputError(
                f"--followers {followers.file} is the same list as {path}, so every follow would "
                "pass for mutual. Mastodon exports no followers; use `fgrdp join --mastodon`"
            )

    @property
    def is_one_way(self) -> bool:
        return not self._followers and self._settled.forms[0].follows == "marked"

    def keep_in(self, folder: Path) -> None:
        if _read_settled(folder) != self._settled:
            replace_file(folder / _FILE_NAME, self._settled.model_dump_json(indent=1))

    def read(self) -> list[str]:
        files, self._fresh = self._fresh or self._unpack(), None
        self._found = self._entries(files)
        lists = [
            at_home(found.ids, self._user) if self._settled.adds_host else found.ids
            for found in self._found
        ]
        if self._followers:
            lists = [combined(lists[0], lists[1], self._followers.ties, self._user)]
        self._friends = sorted(lists[0] - {self._user})
        return self._friends

    def tell(self) -> None:
        for file, form, found in zip(self.files, self._settled.forms, self._found, strict=True):
            log.info("%s", plain_words.about_entries(file, form, found))
            for problem in found.skipped[:_MOST_SHOWN]:
                log.warning("Skipped %s", problem)
            if not found.fits(form):
                log.warning(
                    "If %s is now laid out in another way, name it again, as in `fgrdp join %s`.",
                    file, self.files[0],
                )  # fmt: skip
        if self._followers:
            log.info("%s", plain_words.about_ties(len(self._friends), self._followers.ties))
        elif self._settled.forms[0].follows:
            log.warning(
                "Notice: this is a list of follows, which go one way, so the counts will be off%s. "
                "To keep only mutual ties, use --mastodon or add --followers FILE.",
                " and the analyst is told so" * self.is_one_way,
            )

    def _unpack(self) -> list[Unpacked]:
        return [unpack(file, VIEW, self._options.sheet) for file in self.files]

    def _entries(self, files: list[Unpacked]) -> list[Entries]:
        pairs = zip(files, self._settled.forms, strict=True)
        return [read_entries(file, form, self._options, self._user) for file, form in pairs]


def _read_settled(folder: Path | None) -> Settled | None:
    """If it is lost or damaged, the files are settled anew, and she is shown how."""
    with suppress(OSError, ValidationError):
        if folder:
            return Settled.model_validate_json((folder / _FILE_NAME).read_bytes())
    return None
