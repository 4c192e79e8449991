"""The finished cells of an experiment, kept so that it can resume.

`resume/settings.json` says which experiment the folder holds, and `resume/KEY_VERSION.json` holds
a cell as one version measured it, so that none overwrites another's. 0.1.0 wrote `KEY.json`.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from fgrdp.experiments.cells import DEGREES, Cell
from fgrdp.experiments.outcomes import DegreeOutcome, Measured, Outcome
from fgrdp.graphs.graph import Graph
from fgrdp_protocol.errors import InputError, RunError, explained
from fgrdp_protocol.sizes import counted

_FORMAT = 1


@dataclass(frozen=True)
class Settings:
    """All that decides the numbers, besides the cell itself."""

    graph: str
    """A digest of the ties."""
    users: int
    seed: int
    repeats: int
    version: str
    """Of fgrdp, whose protocols may improve."""


def digest_of(graph: Graph) -> str:
    digest = hashlib.sha256()
    for numbers in (graph.friends.starts, graph.friends.items):
        digest.update(numbers.astype("<i8", order="C", copy=False).data)
    return digest.hexdigest()


class Kept(NamedTuple):
    outcome: Measured
    version: str


@dataclass(frozen=True)
class Store:
    folder: Path
    settings: Settings

    def find(self, cell: Cell, only_ours: bool) -> Kept | None:
        """A file that is damaged, or came from another experiment, counts as not measured."""
        model = DegreeOutcome if cell.statistic == DEGREES else Outcome
        others = [] if only_ours else sorted(self.folder.glob(f"{cell.key}*.json"), reverse=True)
        for path in (self._path(cell), *others):
            try:
                stored = json.loads(path.read_bytes())
                outcome = model.model_validate(stored["outcome"])
                settings = replace(self.settings, version=stored["settings"]["version"])
            except (OSError, ValueError, KeyError, TypeError):
                continue
            if stored == json.loads(_document(settings, cell, outcome)):
                if path.stem == f"{cell.key}_{settings.version}":
                    return Kept(outcome, settings.version)
                if path.stem == cell.key:
                    return Kept(outcome, f"{settings.version} ({_early_releases(cell)})")
        return None

    def keep(self, cell: Cell, outcome: Measured) -> Kept:
        write_whole(self._path(cell), _document(self.settings, cell, outcome))
        return Kept(outcome, self.settings.version)

    def _path(self, cell: Cell) -> Path:
        return self.folder / f"{cell.key}_{self.settings.version}.json"


def _early_releases(cell: Cell) -> str:
    """Two releases are 0.1.0. Their files look alike, but only the later one has these studies."""
    return "3f7920f" if cell.statistic == DEGREES or cell.max_download else "abc79a7 or 3f7920f"


@contextmanager
def opened_store(out: Path, settings: Settings) -> Iterator[Store]:
    """Create the store if need be, and keep every other experiment out of the folder."""
    folder = out / "resume"
    path = folder / "settings.json"
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / "lock", blocking=False))
            stored = path.read_bytes() if path.exists() else None
        except Timeout:
            raise InputError(
                f"another experiment is running in {out}; wait for it, or give another --out"
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot keep results in {out}: {error.strerror}; give another --out"
            ) from None
        if stored is None:
            write_whole(path, _encode(settings))
        else:
            _check_same(path, stored, settings)
        yield Store(folder, settings)


def write_whole(path: Path, content: bytes) -> None:
    """A kill at any moment leaves the old file or the new one, never a part of either."""
    draft = path.with_name(f".{path.name}.draft")
    with explained(
        f"cannot write {path}", "mend that and run the command again to resume", kind=RunError
    ):
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def _document(settings: Settings, cell: Cell, outcome: Measured) -> bytes:
    return _encode(settings, cell=cell.stored, outcome=outcome.model_dump())


def _encode(settings: Settings, **more: object) -> bytes:
    return json.dumps({"format": _FORMAT, "settings": asdict(settings), **more}, indent=1).encode()


def _check_same(path: Path, stored: bytes, settings: Settings) -> None:
    try:
        document = json.loads(stored)
        newer = document["format"] > _FORMAT
        earlier = None if newer else Settings(**document["settings"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged; delete it, or give another --out") from None
    if earlier is None:
        raise InputError(f"{path} has format {document['format']}; upgrade fgrdp to resume it")
    differences = {
        "graph": "on another graph",
        "users": f"on {counted(earlier.users, 'user')}",
        "seed": f"with --seed {earlier.seed}",
        "repeats": f"with --repeats {earlier.repeats}",
    }
    for name, difference in differences.items():
        if getattr(earlier, name) != getattr(settings, name):
            raise InputError(
                f"{path.parents[1]} holds an experiment {difference}; "
                "give another --out, or delete that folder to start afresh"
            )
