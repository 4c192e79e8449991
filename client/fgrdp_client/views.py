"""A user's local view: her id, her level, her invitation and her friends."""

import json
import logging
import os
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, GetCoreSchemaHandler, GetPydanticSchema, ValidationError
from pydantic_core import core_schema

from fgrdp_client.follows import Followers
from fgrdp_client.own_list import FileList, OwnList
from fgrdp_protocol.errors import InputError, explained
from fgrdp_protocol.limits import MAX_ID_LENGTH, MAX_LEVELS
from fgrdp_protocol.public.fields import UserId
from fgrdp_protocol.public.invitations import invited_user
from fgrdp_protocol.public.question import describe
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
    """The users whom one agent process serves, from a folder, a file of views or a person's list.

    Her list comes with an `invitation`. `level` overrides the level in a view file.
    """

    def __init__(
        self,
        path: Path,
        invitation: str | None = None,
        level: int | None = None,
        options: ReadOptions = DETECT,
        followers: Followers | None = None,
        own: OwnList | None = None,
    ) -> None:
        """Give `own` for a list at `path` that is to be read in any but the plain way."""
        self._invitation, self._level = invitation and invitation.strip(), level
        self._options, self._refreshing = options, threading.Lock()
        if not own and self._invitation and not is_view(path, options):
            own = FileList(path, invited_user(self._invitation), options, followers)
        elif followers and not own:
            raise InputError(
                f"--followers goes with a plain list and an invitation, not with {path}"
            )
        self.own = own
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

    def refresh(self) -> bool:
        """Take up edited lists, and tell whether there were any. The analyst sees none of it."""
        with self._refreshing:
            return sum(map(self._refresh, self._files)) > 0

    def _refresh(self, file: Path) -> bool:
        changed, users = self._files[file]
        if (now := self._changed_at(file)) == changed:
            return False
        self._files[file] = now, users
        try:
            fresh = self._read(file, is_lenient=True)
            if sorted(view.user for view in fresh) != sorted(users):
                raise InputError(f"{file} now belongs to another user")
        except InputError as error:
            log.warning("keeping the friend list that was read before: %s", error)
            return False
        for view in fresh:
            known = self.by_user[view.user]
            self.by_user[view.user] = known.model_copy(update={"friends": view.friends})
        log.info("Took in the change to %s. It counts from the next query.", file)
        if self.own:
            self.own.tell()
        return True

    def _find(self, path: Path) -> list[Path]:
        if self.own or not path.is_dir():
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

    def _read(self, file: Path, is_lenient: bool = False) -> list[View]:
        if self.own and self._invitation:
            user, friends = invited_user(self._invitation), self.own.read()
            views = [View(user=user, level=1, invitation=self._invitation, friends=friends)]
        elif file.name.endswith(BUNDLE_SUFFIX):
            if self._invitation:
                raise InputError(f"an invitation goes with one list of friends, not with {file}")
            views = _parse_bundle(file, self._options, is_lenient)
        else:
            views = [_parse_view(file, read_text(file, self._options), is_lenient)]
        overrides = {"level": self._level, "invitation": self._invitation}
        given = {name: value for name, value in overrides.items() if value}
        return [view.model_copy(update=given) for view in views] if given else views

    def _changed_at(self, file: Path) -> object:
        return list(map(_changed_at, self.own.files if self.own else [file]))


def is_view(path: Path, options: ReadOptions) -> bool:
    """Other services' exports end in .json too."""
    if path.name.endswith(_SUFFIXES) and not path.is_dir():
        return '"friends"' in (text := read_text(path, options)) and '"user"' in text
    return path.is_dir() or path.name.endswith(BUNDLE_SUFFIX)


def _parse_bundle(file: Path, options: ReadOptions, is_lenient: bool) -> list[View]:
    lines = enumerate(open_text(file, options, _BUNDLE).data.split(b"\n"), 1)
    views = [
        _parse_view(f"{file}, line {n}", line.decode(), is_lenient)
        for n, line in lines
        if line.strip()
    ]
    if not views:
        raise InputError(f"{file} holds no views")
    return views


def _parse_view(file: Path | str, text: str, is_lenient: bool) -> View:
    """While the agent runs, one bad id must not keep a whole edit out."""
    if not text.lstrip().startswith("{"):
        raise InputError(f"{file} is not a view file; a plain list of friends needs --invitation")
    try:
        return View.model_validate_json(text)
    except ValidationError as error:
        places = [problem["loc"] for problem in error.errors()]
        if is_lenient and all(place[:1] == ("friends",) and place[1:] for place in places):
            log.warning("%s: skipping %s", file, describe(error.errors()))
            fields, bad = json.loads(text), {place[1] for place in places}
            kept = [each for at, each in enumerate(fields["friends"]) if at not in bad]
            return View.model_validate(fields | {"friends": kept})
        for problem in error.errors():
            if (problem["loc"], problem["type"]) == (("version",), "less_than_equal"):
                message = f"{file} has format version {problem['input']}; upgrade fgrdp"
                raise InputError(message) from None
        raise InputError(f"{file} is not a valid view: {describe(error.errors())}") from None


def _changed_at(file: Path) -> tuple[int, ...]:
    try:
        found = file.stat()
    except OSError:
        return ()
    return found.st_mtime_ns, found.st_size, found.st_ino
