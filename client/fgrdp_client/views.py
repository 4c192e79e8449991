"""A user's local view: her id, her level, her invitation and her friends."""

import logging
import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from fgrdp_client.tables.friends import read_friend_list
from fgrdp_client.tables.options import ReadOptions
from fgrdp_client.tables.text import read_text
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.fields import UserId
from fgrdp_protocol.invitations import invited_user
from fgrdp_protocol.limits import MAX_LEVELS
from fgrdp_protocol.question import describe

log = logging.getLogger(__name__)
_SUFFIXES = (".json", ".json.gz", ".json.bz2", ".json.zip")


# Whole numbers are taken as ids. 7.0 is not, since it would silently match nobody.
_Id = Annotated[UserId, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


class View(BaseModel, frozen=True):
    format: Literal["fgrdp-view"] = "fgrdp-view"
    version: int = Field(default=1, ge=1, le=1)
    user: _Id
    level: int = Field(ge=1, le=MAX_LEVELS)
    invitation: str = Field(repr=False)
    friends: list[_Id] = Field(repr=False)


def write_view(path: Path, view: View) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "wb") as file:
        file.write(view.model_dump_json().encode() + b"\n")


class Views:
    """The users whom one agent process serves, from a shard folder, a view file or a plain list.

    A plain list of friends comes with an `invitation`. `level` overrides the level in a view file.
    """

    def __init__(
        self,
        path: Path,
        invitation: str | None = None,
        level: int | None = None,
        options: ReadOptions | None = None,
    ) -> None:
        self._invitation, self._level = invitation and invitation.strip(), level
        self._options = options or ReadOptions()
        self.by_user: dict[str, View] = {}
        self._files: dict[str, tuple[Path, int]] = {}
        for file in self._find(path):
            changed, view = _changed_at(file), self._read(file)
            if view.user in self.by_user:
                raise InputError(f"{file} and {self._files[view.user][0]} are views of one user")
            self.by_user[view.user], self._files[view.user] = view, (file, changed)

    def refresh(self) -> None:
        """Take up edited friend lists. A broken file must not change what the analyst sees."""
        for user, (file, changed) in self._files.items():
            if (now := _changed_at(file)) == changed:
                continue
            self._files[user] = file, now
            try:
                fresh = self._read(file)
                if fresh.user != user:
                    raise InputError(f"{file} now belongs to another user")
            except InputError as error:
                log.warning("keeping the friend list that was read before: %s", error)
            else:
                self.by_user[user] = self.by_user[user].model_copy(
                    update={"friends": fresh.friends}
                )

    def _find(self, path: Path) -> list[Path]:
        if not path.is_dir():
            return [path]
        if self._invitation:
            raise InputError(f"an invitation goes with one list of friends, but {path} is a folder")
        try:
            names = sorted(file.name for file in path.iterdir())
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        files = [path / name for name in names if name.endswith(_SUFFIXES) and name[0] != "."]
        if not files:
            hint = f"give one shard, such as {path / 'shard-0'}"
            mend = hint if "shard-0" in names else "write some with `fgrdp split`"
            raise InputError(f"{path} holds no view files; {mend}")
        return files

    def _read(self, file: Path) -> View:
        if self._invitation and not file.name.endswith(_SUFFIXES):
            user = invited_user(self._invitation)
            friends = read_friend_list(file, self._options, user=user)
            return View(
                user=user, level=self._level or 1, invitation=self._invitation, friends=friends
            )
        view = _parse_view(file, read_text(file, self._options))
        overrides = {"level": self._level, "invitation": self._invitation}
        given = {name: value for name, value in overrides.items() if value}
        return view.model_copy(update=given) if given else view


def _parse_view(file: Path, text: str) -> View:
    if not text.lstrip().startswith("{"):
        raise InputError(f"{file} is not a view file; a plain list of friends needs --invitation")
    try:
        return View.model_validate_json(text)
    except ValidationError as error:
        for problem in error.errors():
            if (problem["loc"], problem["type"]) == (("version",), "less_than_equal"):
                message = f"{file} has format version {problem['input']}; upgrade fgrdp"
                raise InputError(message) from None
        raise InputError(f"{file} is not a valid view: {describe(error.errors())}") from None


def _changed_at(file: Path) -> int:
    try:
        return file.stat().st_mtime_ns
    except OSError:
        return 0
