"""One user's plain list of her friends."""

from pathlib import Path

from fgrdp_client.tables.options import DETECT, ReadOptions
from fgrdp_client.tables.text import read_text


def read_friend_list(path: str | Path, options: ReadOptions = DETECT, *, user: str) -> list[str]:
    return sorted(set(read_text(path, options).replace(",", " ").split()) - {user})
