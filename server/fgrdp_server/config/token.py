"""The analyst's token: from the environment, or made once and kept in the data folder."""

import os
import re
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from fgrdp_protocol.errors import InputError, explained

VARIABLE = "FGRDP_TOKEN"


def find_token(data: Path) -> str | None:
    if token := os.environ.get(VARIABLE, "").strip():
        return checked(token, VARIABLE)
    try:
        return checked((data / "token").read_text("utf-8-sig", "replace").strip(), data / "token")
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot read {data / 'token'}: {error.strerror}") from None


def find_or_make_token(data: Path) -> str:
    while (token := find_token(data)) is None:
        make_folder(data)
        with explained(f"cannot write a token in {data}"):
            # The link appears whole or not at all, and the first of two racing processes wins.
            with tempfile.NamedTemporaryFile("w", dir=data) as draft, suppress(FileExistsError):
                print(secrets.token_hex(24), file=draft, flush=True)
                os.fsync(draft.fileno())
                os.link(draft.name, data / "token")
            (data / "token").stat()
    return token


def make_folder(data: Path) -> None:
    with explained(f"cannot create {data}", "choose another --data"):
        data.mkdir(mode=0o700, parents=True, exist_ok=True)


def checked(token: str, source: object) -> str:
    if not re.fullmatch(r"[!-~]+", token):
        raise InputError(f"the token in {source} must be printable ASCII, with no spaces")
    return token
