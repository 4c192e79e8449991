"""Announcements as bytes, in either of two forms.

`named` is form 1, which spells out every id and position and which every agent understands.
`compact` is form 2, which takes about a byte for each user. The terms are always in form 1.
"""

from collections.abc import Callable

import pydantic_core

from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.directory import Roster
from fgrdp_protocol.wire import compact, named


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
    return named.read(board, named.NamedAnnouncement.model_validate(document))
