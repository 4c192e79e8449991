"""A person's own folder: her one ledger, and the settings with which she last joined."""

import platform
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from platformdirs import user_data_path
from pydantic import BaseModel, Field, ValidationError

from fgrdp_client import ledger_file
from fgrdp_client.files import replace_file
from fgrdp_client.follows import Ties
from fgrdp_client.ledger import Ledger
from fgrdp_protocol.errors import InputError, explained
from fgrdp_protocol.public.question import describe

_FILE_NAME = "settings.json"


def usual_folder() -> Path:
    usual = user_data_path("fgrdp", appauthor=False)
    if platform.system() != "Windows":
        return usual
    # The Microsoft Store's Python gives each of its versions a %LOCALAPPDATA% of its own.
    folder, stranded = Path.home() / ".fgrdp", stranded_folders()
    if not folder.exists() and stranded:
        with explained(f"cannot move {stranded[-1]} to {folder}", "stop any agent that uses it"):
            stranded[-1].rename(folder)
    return usual if not folder.exists() and ledger_file.has_traces(usual) else folder


def stranded_folders() -> list[Path]:
    """Those that other versions of the Microsoft Store's Python have left, the latest last."""
    usual = user_data_path("fgrdp", appauthor=False)
    found = usual.parent.glob("Packages/PythonSoftwareFoundation.Python.*/LocalCache/Local/fgrdp")
    kept = (each for each in found if not each.is_symlink() and ledger_file.has_traces(each))
    return sorted(kept, key=lambda folder: max(file.stat().st_mtime for file in folder.iterdir()))


class MastodonAccount(BaseModel):
    server: str
    token: str = Field(repr=False)


class Membership(BaseModel):
    """Her limits are not here but in the ledger, where they are sealed."""

    version: int = Field(default=2, ge=1, le=2)
    analyst: str
    invitation: str = Field(repr=False)
    friends: Path | None = None
    mastodon: MastodonAccount | None = None
    followers: Path | None = None
    ties: Ties = "mutual"
    level: int = 1
    ca_file: Path | None = None
    reading: dict[str, Any] = {}
    has_left: bool = False

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        try:
            return cls.model_validate_json((path := folder / _FILE_NAME).read_bytes())
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"cannot read {folder / _FILE_NAME}: {error.strerror}") from None
        except ValidationError as error:
            raise InputError(
                f"cannot read {path} ({describe(error.errors())}); upgrade fgrdp, or delete that "
                "one file and join again, which keeps your ledger"
            ) from None

    @classmethod
    def required(cls, folder: Path) -> Self:
        if (found := cls.read(folder)) is None:
            raise InputError(f"you have not joined a network; there are no settings in {folder}")
        return found

    def write(self, folder: Path) -> None:
        current = self.model_copy(update={"version": 2})
        replace_file(folder / _FILE_NAME, current.model_dump_json(indent=1))


def adopt(earlier: Path, ledger: Ledger, folder: Path) -> bool:
    """Move in the ledger that `fgrdp agent` kept for her, and leave a link to this one."""
    if earlier.is_symlink() or not ledger_file.has_traces(earlier) or earlier.samefile(folder):
        return False
    # This refuses a ledger that is damaged or in use.
    with ledger_file.opened_for_agent(earlier) as database:
        ledger.absorb(Ledger(database))
    with explained(f"cannot remove {earlier} after copying it"):
        shutil.rmtree(earlier)
    with suppress(OSError):  # Windows may forbid links.
        earlier.symlink_to(folder.absolute(), target_is_directory=True)
    return True
