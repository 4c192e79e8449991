"""Announcements as bytes, in either of two forms.

`older` is form 1, which spells out every id and position and which every agent understands.
`compact` is form 2, which takes about a byte for each user. The terms are always in form 1.
"""

from collections.abc import Callable

import pydantic_core

from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.directory import Roster
from fgrdp_protocol.public.features import COMPACT
from fgrdp_protocol.wire import compact, older


def read(
    board: Board | None, body: bytes, directory: Callable[[int, str], bytes]
) -> tuple[Announcement, Roster | None]:
    """What an announcement adds to the board, and the roster if it brings that.

    `directory` gives the directory with a given number of entries and digest. Nonsense raises
    UnsafeRequest or a ValidationError.
    """
    try:
        document = pydantic_core.from_json(body)
    except ValueError as error:
        raise UnsafeRequest(f"the announcement is not JSON: {error}") from None
    if board is not None and isinstance(document, dict) and "form" in document:
        return compact.read(board, compact.CompactAnnouncement.model_validate(document), directory)
    return older.read(board, older.NamedAnnouncement.model_validate(document))


def write(board: Board, news: Announcement) -> bytes:
    """Any but the one that brings the roster. `board` is the one before the news."""
    return compact.write(board, news) if COMPACT in news.features else older.write(news)
