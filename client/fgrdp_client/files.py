"""Writing the small files in a member's folder."""

import os
from pathlib import Path

from fgrdp_client.seal import sync
from fgrdp_protocol.errors import explained


def replace_file(path: Path, text: str) -> None:
    """It appears whole or not at all, and only its owner can read it."""
    draft = path.with_name(f"{path.name}.{os.getpid()}")
    with explained(f"cannot write in {path.parent}"):
        try:
            draft.touch(mode=0o600)
            with draft.open("w", encoding="utf-8") as file:
                print(text, file=file, flush=True)
                sync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
