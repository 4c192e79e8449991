"""A user's local view: her id, her level, her invitation and her friends."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, GetCoreSchemaHandler, GetPydanticSchema, ValidationError
from pydantic_core import core_schema

from fgrdp_client.follows import Followers
from fgrdp_protocol.errors import InputError, explained
from fgrdp_protocol.limits import MAX_ID_LENGTH, MAX_LEVELS
from fgrdp_protocol.public.fields import UserId
from fgrdp_protocol.public.invitations import invited_user
from fgrdp_protocol.public.question import describe
from fgrdp_protocol.sizes import counted
from fgrdp_reading.cells import quote
from fgrdp_reading.friends import lists_follows, read_friend_list
from fgrdp_reading.options import DETECT, ReadOptions
from fgrdp_reading.text import open_text, read_text
from fgrdp_reading.unpack import Purpose

log = logging.getLogger(__name__)
_SUFFIXES = (".json", ".json.gz", ".json.bz2", ".json.zip")
BUNDLE_SUFFIX = ".views.jsonl"
"""A file of many views, one to a line, which spares a large host a file for each user."""
_BUNDLE = Purpose("view", max_bytes=8 << 30)


def _or_whole_number(source: Any, schema_of: GetCoreSchemaHandler) -> core_schema.CoreSchema:
    """Whole numbers are taken as ids. 7.0 is not, since it would silently match nobody."""
    number = core_schema.no_info_after_validator_function(str, core_schema.int_schema(strict=True))
    return core_schema.union_schema(
        [schema_of(source), core_schema.chain_schema([number, schema_of(source)])],
        mode="left_to_right",
        custom_error_type="id",
        custom_error_message=f"must be a whole number or 1 to {MAX_ID_LENGTH} printable characters",
    )


_Id = Annotated[UserId, GetPydanticSchema(_or_whole_number)]


class View(BaseModel, frozen=True):
    format: Literal["fgrdp-view"] = "fgrdp-view"
    version: int = Field(default=1, ge=1, le=1)
    user: _Id
    level: int = Field(ge=1, le=MAX_LEVELS)
    invitation: str = Field(repr=False)
    friends: list[_Id] = Field(repr=False)


def write_views(path: Path, views: Iterable[View]) -> None:
    """More than one view needs the name of a bundle."""
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "wb") as file:
        file.writelines(view.model_dump_json().encode() + b"\n" for view in views)


class Views:
    """The users whom one agent process serves, from a folder, a file of views or a plain list.

    A plain list of friends comes with an `invitation`. `level` overrides the level in a view file.
    """

    def __init__(
        self,
        path: Path,
        invitation: str | None = None,
        level: int | None = None,
        options: ReadOptions = DETECT,
        followers: Followers | None = None,
    ) -> None:
        self._followers = followers
        self.how_it_was_read: list[str] = []
        """Of a plain list, for its owner's eyes."""
        self.is_one_way = False
        """Whether a plain list is known, by its format alone, to be of follows."""
        self._invitation, self._level = invitation and invitation.strip(), level
        self._options = options
        self.by_user: dict[str, View] = {}
        self._files: dict[Path, tuple[object, list[str]]] = {}
        """When each was last changed, and its users."""
        self.add(path)

    def add(self, path: Path) -> list[str]:
        """Serve the users at this path too. Gives their ids."""
        added = []
        for file in self._find(path):
            changed, views = self._changed_at(file), self._read(file)
            self._files[file] = changed, [view.user for view in views]
            for view in views:
                if self.by_user.setdefault(view.user, view) is not view:
                    first = next(f for f, (_, users) in self._files.items() if view.user in users)
                    raise InputError(f"{file} and {first} are views of one user, {view.user!r}")
                added.append(view.user)
        return added

    def tell_how_it_was_read(self) -> None:
        for sentence in self.how_it_was_read:
            log.info("%s", sentence)
        if self.is_one_way:
            log.warning(
                "Notice: this is a list of follows, which go one way, so the counts will be off "
                "and the analyst is told so. Add --followers FILE to keep only mutual ties."
            )

    def refresh(self) -> None:
        """Take up edited friend lists. A broken file must not change what the analyst sees."""
        for file, (changed, users) in self._files.items():
            if (now := self._changed_at(file)) == changed:
                continue
            self._files[file] = now, users
            try:
                fresh = self._read(file)
                if sorted(view.user for view in fresh) != sorted(users):
                    raise InputError(f"{file} now belongs to another user")
            except InputError as error:
                log.warning("keeping the friend list that was read before: %s", error)
                continue
            for view in fresh:
                known = self.by_user[view.user]
                self.by_user[view.user] = known.model_copy(update={"friends": view.friends})

    def _find(self, path: Path) -> list[Path]:
        if not path.is_dir():
            return [path]
        if self._invitation:
            raise InputError(f"an invitation goes with one list of friends, but {path} is a folder")
        with explained(f"cannot read {path}"):
            names = sorted(file.name for file in path.iterdir())
        files = [
            path / name
            for name in names
            if name.endswith((*_SUFFIXES, BUNDLE_SUFFIX)) and name[0] != "."
        ]
        if not files:
            hint = f"give one shard, such as {path / 'shard-0'}"
            mend = hint if "shard-0" in names else "write some with `fgrdp split`"
            raise InputError(f"{path} holds no view files; {mend}")
        return files

    def _read(self, file: Path) -> list[View]:
        if file.name.endswith(BUNDLE_SUFFIX):
            if self._invitation:
                raise InputError(f"an invitation goes with one list of friends, not with {file}")
            views = _parse_bundle(file, self._options)
        elif self._invitation and not file.name.endswith(_SUFFIXES):
            user = invited_user(self._invitation)
            friends = self._read_lists(file, user)
            views = [View(user=user, level=1, invitation=self._invitation, friends=friends)]
        elif self._followers:
            raise InputError(
                f"--followers goes with a plain list and an invitation, not with {file}"
            )
        else:
            views = [_parse_view(file, read_text(file, self._options))]
        overrides = {"level": self._level, "invitation": self._invitation}
        given = {name: value for name, value in overrides.items() if value}
        return [view.model_copy(update=given) for view in views] if given else views

    def _read_lists(self, file: Path, user: str) -> list[str]:
        def read(path: Path) -> list[str]:
            ids = read_friend_list(path, self._options, user=user)
            sample = f", such as {', '.join(map(quote, ids[:3]))}" if ids else ""
            told.append(f"{path} lists {counted(len(ids), 'other')}{sample}.")
            return ids

        told: list[str] = []
        friends = read(file)
        if self._followers:
            friends = self._followers.combine(friends, read(self._followers.file))
            which = "both" if self._followers.ties == "mutual" else "either"
            whole = "Your friend is" if len(friends) == 1 else "Your friends are"
            told.append(f"{whole} the {counted(len(friends), 'who is', 'who are')} in {which}.")
        self.is_one_way = not self._followers and lists_follows(file, self._options)
        self.how_it_was_read = told
        return friends

    def _changed_at(self, file: Path) -> tuple[int, int]:
        return _changed_at(file), _changed_at(self._followers.file) if self._followers else 0


def _parse_bundle(file: Path, options: ReadOptions) -> list[View]:
    lines = enumerate(open_text(file, options, _BUNDLE).data.split(b"\n"), 1)
    views = [_parse_view(f"{file}, line {n}", line.decode()) for n, line in lines if line.strip()]
    if not views:
        raise InputError(f"{file} holds no views")
    return views


def _parse_view(file: Path | str, text: str) -> View:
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
