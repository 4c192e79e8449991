"""The `setup` container: make the token, and put one shard of the graph in each agent's volume.

It runs at every `up`, and splits only the first time. A ledger belongs to its shard, so another
split would give users a ledger that knows nothing of what they have spent.
"""

import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from fgrdp_protocol.errors import InputError
from fgrdp_server.token import find_or_make_token

ANALYST_DATA = Path("/volumes/analyst/fgrdp-data")
AGENT_VOLUMES = sorted(Path("/volumes").glob("agent-*"))
# These two are in this container's own volume. Even a hash of the graph would let its holder test
# a guess at one friendship.
RECORD = Path("/state/settings.json")
SCRATCH = Path("/state/shards")
FILE_SETTINGS = {"FGRDP_GRAPH": Path("/input/graph"), "FGRDP_LEVELS": Path("/input/levels")}
WAYS_OUT = """
To start a second network beside this one:   docker compose down; docker compose -p NAME up
To erase this one, with all that was spent:  docker compose down -v"""


def main() -> None:
    volumes = AGENT_VOLUMES[: int(os.environ["FGRDP_AGENTS"])]
    settings = {name: os.environ[name] for name in ("FGRDP_AGENTS", "FGRDP_SPLIT_OPTIONS")}
    settings |= {name: os.environ[name] for name in FILE_SETTINGS}
    contents = settings | {name: _digest(name) for name in FILE_SETTINGS if settings[name]}
    token = hashlib.sha256(find_or_make_token(ANALYST_DATA).encode()).hexdigest()

    if not any((volume / "views.state").exists() for volume in AGENT_VOLUMES):
        _split(volumes)
        made_with = {"version": 1, "settings": settings, "contents": contents, "token": token}
        RECORD.write_text(json.dumps(made_with))
        os.sync()
        return

    record = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    if changed := [
        name for name, old in record.get("contents", {}).items() if old != contents[name]
    ]:
        before = ", ".join(f"{name}={shlex.quote(record['settings'][name])}" for name in changed)
        raise InputError(
            "the settings or their files have changed, and a new split would forget what the users "
            f"have spent.\nTo go on with this network, put back what it was made with: {before}"
            + WAYS_OUT
        )
    if record.get("token") != token or not all((volume / "views").is_dir() for volume in volumes):
        raise InputError("one of this network's volumes was removed; restore it." + WAYS_OUT)
    print("Keeping the views, the ledgers and the token of the last start.")


def _digest(setting: str) -> str:
    try:
        with FILE_SETTINGS[setting].open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"cannot read {setting}={os.environ[setting]}: {error.strerror}; it must be a file "
            f"that user {os.getuid()} may read"
        ) from None


def _under_own_name(setting: str) -> str:
    """So that messages about the file call it what its owner does."""
    link = Path("/tmp", setting, Path(os.environ[setting]).name)
    link.parent.mkdir()
    link.symlink_to(FILE_SETTINGS[setting])
    return str(link)


def _split(volumes: list[Path]) -> None:
    # No agent has ever started, so these can only be left from a start that was cut short.
    for folder in [SCRATCH, *(volume / "views" for volume in AGENT_VOLUMES)]:
        shutil.rmtree(folder, ignore_errors=True)

    command = ["fgrdp", "split", f"--out={SCRATCH}", f"--shards={len(volumes)}"]
    command += [f"--data={ANALYST_DATA}"]
    try:
        command += shlex.split(os.environ["FGRDP_SPLIT_OPTIONS"])
    except ValueError as error:
        raise InputError(f"cannot read FGRDP_SPLIT_OPTIONS: {error}") from None
    if os.environ["FGRDP_LEVELS"]:
        command += ["--levels", _under_own_name("FGRDP_LEVELS")]
    if os.environ["FGRDP_GRAPH"]:
        command += [_under_own_name("FGRDP_GRAPH")]
    if status := subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        sys.exit(status)

    users = len(list(SCRATCH.glob("*/*")))
    for shard, volume in enumerate(volumes):
        shutil.move(SCRATCH / f"shard-{shard}", volume / "views")
    source = os.environ["FGRDP_GRAPH"] or "a generated graph"
    print(f"Split the {users:,} users of {source} among {len(volumes)} agent(s).")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(f"fgrdp: {error}", file=sys.stderr)
        sys.exit(2)
