"""The text of a file."""

from pathlib import Path

from fgrdp_client.tables.options import DETECT, ReadOptions
from fgrdp_protocol.errors import InputError


def read_text(path: str | Path, options: ReadOptions = DETECT) -> str:
    try:
        return Path(path).read_text(options.encoding or "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
