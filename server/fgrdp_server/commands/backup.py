"""`fgrdp backup` and `fgrdp restore`."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fgrdp_protocol.errors import InputError, explained
from fgrdp_protocol.sizes import counted
from fgrdp_server.commands.serve import DATABASE_FILE, DatabaseUrl
from fgrdp_server.commands.token import require_token
from fgrdp_server.config.token import VARIABLE, find_token, make_folder
from fgrdp_terminal import flags
from fgrdp_terminal.launch import tell

if TYPE_CHECKING:
    from fgrdp_server.storage.backups import Contents

_MOST_NAMED = 20


def backup(
    file: Annotated[str, typer.Argument(metavar="FILE", help="Or - for standard output.")],
    data: flags.Data = flags.DEFAULT_DATA,
    database: DatabaseUrl = None,
) -> None:
    """Save the members, the results and the token in one file. The analyst may be running."""
    if database is None and not (data / DATABASE_FILE).exists():
        raise InputError(
            f"there is no {data / DATABASE_FILE}; give the analyst's --data or --database"
        )
    if file == "-" and sys.stdout.isatty():
        raise InputError("a backup is not text; send it to a file, and with Compose use `exec -T`")
    saved = _save(_url(data, database), require_token(data), file, data)
    tell(f"Saved {_summary(saved)}. The backup holds the token, so keep it secret.")


def restore(
    file: Annotated[str, typer.Argument(metavar="FILE", help="Or - for standard input.")],
    data: flags.Data = flags.DEFAULT_DATA,
    database: DatabaseUrl = None,
) -> None:
    """Put a backup in place of the analyst's state, which is saved first."""
    from fgrdp_server.storage.backups import open_backup, restore_backup
    from fgrdp_server.storage.database import Database

    make_folder(data)
    with _scratch(data) as copy:
        with (
            explained(f"cannot read {file}"),
            sys.stdin.buffer if file == "-" else Path(file).open("rb") as source,
            copy.open("wb") as target,
        ):
            shutil.copyfileobj(source, target)
        found = open_backup(copy, "the input" if file == "-" else file)
        before = _set_aside(data, database, found.token)
        opened = Database(_url(data, database))
        try:
            restore_backup(copy, opened)
        finally:
            opened.close()
    made = time.strftime("%Y-%m-%d %H:%M", time.localtime(found.made_at))
    tell(f"Restored {_summary(found)}, from {made}, into {'the database' if database else data}.")
    _restore_token(data, found.token)
    tell(
        "Members who were removed since then are back, as are revoked invitations and deleted "
        "results. Remove them again."
    )
    # Whoever enrolled after the backup can enrol again too, with her invitation.
    if back := sorted(before.removed - found.removed) if before else []:
        named = ", ".join(back[:_MOST_NAMED]) + ", …" * (len(back) > _MOST_NAMED)
        tell(f"{counted(len(back), 'member had', 'members had')} left or been removed: {named}")


def _url(data: Path, database: str | None) -> str:
    from fgrdp_server.storage.database import sqlite_url

    return database or sqlite_url(data / DATABASE_FILE)


def _save(url: str, token: str, file: str, data: Path) -> "Contents":
    """The file appears whole, or not at all."""
    from fgrdp_server.storage.backups import check_replaceable, write_backup

    target = Path(os.path.realpath(file))
    folder = data if file == "-" else target.parent
    with explained(f"cannot write {file}"), _scratch(folder) as draft:
        saved = write_backup(url, token, draft, time.time())
        if file == "-":
            with draft.open("rb") as source:
                shutil.copyfileobj(source, sys.stdout.buffer)
            sys.stdout.flush()
        else:
            check_replaceable(target, saved)
            draft.replace(target)
    return saved


def _set_aside(data: Path, database: str | None, token: str) -> "Contents | None":
    """A damaged SQLite file is moved out of the way."""
    from fgrdp_server.storage.backups import is_sound
    from fgrdp_server.storage.database import Database

    name = f"before-restore-{time.time_ns() // 1000}"
    if database:
        Database(database).close()
    elif not (data / DATABASE_FILE).exists():
        return None
    elif not is_sound(data / DATABASE_FILE):
        for part in data.glob(f"{DATABASE_FILE}*"):
            part.rename(data / f"{name}-{part.name}")
        tell(
            f"The database was damaged, and is now {data / name}-{DATABASE_FILE}. "
            "Restart the analyst if it is running."
        )
        return None
    saved = _save(_url(data, database), _token_in_use(data) or token, str(data / name), data)
    tell(f"What was there is saved in {data / name}, which `fgrdp restore` takes too.")
    return saved


def _restore_token(data: Path, token: str) -> None:
    was = _token_in_use(data)
    with explained(f"cannot write the token in {data}"), _scratch(data) as draft:
        with draft.open("w") as file:
            print(token, file=file, flush=True)
            os.fsync(file.fileno())
        draft.replace(data / "token")
    if _token_in_use(data) != token:
        tell(f"{VARIABLE} is not the backup's token, which is in {data / 'token'}. Set it to that.")
    elif was not in (None, token):
        tell("The token is the backup's again. Restart the analyst if it is running.")


def _token_in_use(data: Path) -> str | None:
    """A damaged one must not stand in the way of the backup's."""
    with suppress(InputError):
        return find_token(data)
    return None


def _summary(contents: "Contents") -> str:
    return f"{counted(len(contents.members), 'member')} and {counted(contents.results, 'result')}"


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """A file that only its owner can read."""
    with explained(f"cannot write in {folder}"):
        descriptor, name = tempfile.mkstemp(prefix=".fgrdp-", dir=folder)
    os.close(descriptor)
    try:
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)
