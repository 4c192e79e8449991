"""The `setup` container: make the token, and put the users' views in the agents' volume.

It runs at every `up`, and splits the graph only the first time. A ledger belongs to its shard, so
another split would give users a ledger that knows nothing of what they have spent.
"""

import hashlib
import json
import math
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import migrate

from fgrdp_protocol.errors import InputError, explained
from fgrdp_protocol.sizes import counted
from fgrdp_server.config.token import find_or_make_token

ROOT = Path(os.environ.get("FGRDP_ROOT", "/"))
ANALYST_DATA = ROOT / "volumes/analyst/fgrdp-data"
VIEWS, DRAFT, OPEN, CAP = (
    ROOT / "volumes/agents" / name for name in ("views", "draft", "open", "cap")
)
OLD_VOLUMES = sorted(ROOT.glob("volumes/agent-*"))
# In this container's own volume. Even a hash of the graph would let its holder test a guess at one
# friendship.
RECORD = ROOT / "state/settings.json"
VERSION = 2

FILE_SETTINGS = {"FGRDP_GRAPH": ROOT / "input/graph", "FGRDP_LEVELS": ROOT / "input/levels"}
SETTINGS = (*FILE_SETTINGS, "FGRDP_USERS", "FGRDP_SPLIT_OPTIONS")
FIRST_CAP = "200"
SHARDS = 128
"""Or one for each user, if that is fewer. It is the most agents that can be busy."""
WAYS_OUT = """
To start a second network beside this one:   docker compose down; docker compose -p NAME up
To erase this one, with all that was spent:  docker compose down -v"""


def main() -> None:
    settings = {name: os.environ.get(name, "") for name in SETTINGS}
    contents = settings | {name: _digest(name) for name in FILE_SETTINGS if settings[name]}
    token = hashlib.sha256(find_or_make_token(ANALYST_DATA).encode()).hexdigest()
    shards = max(SHARDS, int(os.environ.get("FGRDP_AGENTS") or 0))
    cap = _cap()
    shutil.rmtree(DRAFT, ignore_errors=True)

    if record := json.loads(RECORD.read_text()) if RECORD.exists() else None:
        _check_same(record, contents, token)
        settings, contents = (
            dict.fromkeys(SETTINGS, "") | record[key] for key in ("settings", "contents")
        )
        if record["version"] == 1:
            migrate.deal_out(OLD_VOLUMES[: int(record["settings"]["FGRDP_AGENTS"])], VIEWS, shards)
            _record(settings, contents, token)
        print("Keeping the views, the ledgers and the token of the last start.")
    elif not any(ROOT.glob("volumes/agent*/**/*.state")):
        _split(settings, shards)
        cap = cap or FIRST_CAP
        _record(settings, contents, token)
    if not (RECORD.exists() and VIEWS.is_dir()):
        raise InputError("one of this network's volumes was removed; restore it." + WAYS_OUT)

    if cap:
        _write_whole(CAP, cap)
    users = sum(file.read_bytes().count(b"\n") for file in VIEWS.glob("shard-*/*.jsonl"))
    source = settings["FGRDP_GRAPH"] or "a generated graph"
    _write_whole(OPEN, f"{counted(users, 'user')} of {source}")


def _cap() -> str:
    cap = os.environ.get("FGRDP_LIFETIME_EPSILON", "")
    with suppress(ValueError):
        if not cap or 0 < float(cap) < math.inf:
            return cap
    raise InputError(f"FGRDP_LIFETIME_EPSILON must be a number above 0, not {cap!r}.")


def _check_same(record: dict, contents: dict[str, str], token: str) -> None:
    """A setting that is not given is as it was."""
    if record["version"] > VERSION:
        raise InputError("a newer fgrdp made this network; upgrade this one.")
    if changed := [n for n in SETTINGS if contents[n] not in ("", record["contents"].get(n))]:
        before = [f"{name}={shlex.quote(record['settings'].get(name, ''))}" for name in changed]
        raise InputError(
            "the settings or their files have changed, and a new split would forget what the users "
            "have spent.\nTo go on with this network, unset them, or put back what it was made "
            "with: " + ", ".join(before) + WAYS_OUT
        )
    if record["token"] != token:
        raise InputError("the analyst's volume was removed; restore it." + WAYS_OUT)


def _record(settings: dict[str, str], contents: dict[str, str], token: str) -> None:
    made_with = {"version": VERSION, "settings": settings, "contents": contents, "token": token}
    os.sync()
    _write_whole(RECORD, json.dumps(made_with))
    os.sync()


def _write_whole(path: Path, text: str) -> None:
    path.with_suffix(".draft").write_text(text)
    path.with_suffix(".draft").replace(path)


def _digest(setting: str) -> str:
    with (
        explained(
            f"cannot read {setting}={os.environ[setting]}",
            f"it must be a file that user {os.getuid()} may read",
        ),
        FILE_SETTINGS[setting].open("rb") as file,
    ):
        return hashlib.file_digest(file, "sha256").hexdigest()


def _under_own_name(setting: str) -> str:
    """So that messages about the file call it what its owner does."""
    link = Path(tempfile.mkdtemp(), Path(os.environ[setting]).name)
    link.symlink_to(FILE_SETTINGS[setting])
    return str(link)


def _split(settings: dict[str, str], shards: int) -> None:
    command = [sys.executable, "-m", "fgrdp", "split", f"--out={DRAFT}", f"--data={ANALYST_DATA}"]
    command += [f"--shards={shards}", "--or-fewer", "--bundle"]
    try:
        command += shlex.split(settings["FGRDP_SPLIT_OPTIONS"])
    except ValueError as error:
        raise InputError(f"cannot read FGRDP_SPLIT_OPTIONS: {error}") from None
    if users := settings["FGRDP_USERS"]:
        if settings["FGRDP_GRAPH"] or not users.isdecimal():
            raise InputError("FGRDP_USERS must be a whole number, and goes without FGRDP_GRAPH.")
        command += [f"--users={users}"]
    if settings["FGRDP_LEVELS"]:
        command += ["--levels", _under_own_name("FGRDP_LEVELS")]
    if settings["FGRDP_GRAPH"]:
        command += [_under_own_name("FGRDP_GRAPH")]
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        raise InputError("the graph could not be split, for the reason above.")
    # No agent has ever started, so these can only be left from a start that was cut short.
    shutil.rmtree(VIEWS, ignore_errors=True)
    DRAFT.rename(VIEWS)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(f"Nothing was started or changed: {error}", file=sys.stderr)
        sys.exit(2)
