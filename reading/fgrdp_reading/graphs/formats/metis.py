"""METIS: a line `n m [fmt [ncon]]`, and then on the i-th line the friends of user i."""

import re
from array import array

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.sizes import counted
from fgrdp_reading.cells import quote
from fgrdp_reading.graphs.ties import Reading, Ties, check_declared_users
from fgrdp_reading.options import DETECT, ReadOptions
from fgrdp_reading.rows import numbered_lines
from fgrdp_reading.text import Text

_TOP = re.compile(
    rb"(?:\s|[%#].*+)*+(\d{1,12})[ \t]+(\d{1,12})"
    rb"(?:[ \t]+(0?[01]{1,3})(?:[ \t]+(\d{1,3}))?)?[ \t]*(?:\n|\Z)"
)
_SPARE_LINES = 100


def is_metis(text: Text) -> bool:
    """METIS has no signature, but nothing else keeps all of its rules by chance."""
    top = _TOP.match(text.data)
    if top is None:
        return False
    widths = {len(line.split()) for line in text.data[top.end() : 1 << 16].splitlines()} - {0}
    if len(widths) > 2 and re.search(r"(?i)\.(graph|metis)\b", text.name[-13:]):
        return True  # No edge list, so the reader may as well say what is wrong with it.
    users, lines = int(top[1]), text.data.count(b"\n", top.end()) + 1
    comments = text.data.count(b"%") if b"%" in text.data else 0  # Searching is quicker.
    if not 0 < users <= lines <= users + _SPARE_LINES + comments:
        return False
    try:
        return len(read_metis(text, DETECT).left) > 0
    except InputError:
        return False


def read_metis(text: Text, options: ReadOptions) -> Ties:
    """Users are numbered from 1. Sizes and weights are passed over."""
    top = _TOP.match(text.data)
    if top is None:
        raise InputError(f"{text.name}: a METIS file starts with its numbers of users and edges.")
    users, edges, code = int(top[1]), int(top[2]), (top[3] or b"").zfill(4)
    check_declared_users(text.name, users)
    has_size, has_weights, has_edge_weights = (digit == ord("1") for digit in code[1:])
    start, step = has_size + has_weights * int(top[4] or 1), 1 + has_edge_weights

    friends, degrees = array("q"), array("q")
    top_line = text.data.count(b"\n", 0, top.start(1)) + 1
    for number, line in numbered_lines(text, top_line + 1):
        cells = line.split()
        if line.lstrip().startswith(("%", "#")) or (len(degrees) == users and not cells):
            continue
        listed = [int(cell) if cell.isdecimal() and len(cell) < 13 else 0 for cell in cells]
        listed = listed[start::step]
        if len(degrees) == users:
            declared = counted(users, "declared user")
            raise text.error(number, f"the METIS file has more than its {declared}.")
        if (len(cells) - start) % step or not all(0 < each <= users for each in listed):
            raise text.error(
                number, f"{quote(line.strip())} is no METIS list of users from 1 to {users:,}."
            )
        friends.extend(listed)
        degrees.append(len(listed))

    left, right = np.repeat(np.arange(len(degrees)), degrees), np.array(friends, np.int64) - 1
    if len(left) != 2 * edges:
        raise text.error(
            top_line,
            f"{counted(edges, 'edge is', 'edges are')} declared, which METIS lists at both ends, "
            f"but the file has {counted(len(left), 'end')}. It may have been cut short.",
        )
    mutual = np.array_equal(np.sort(left << 32 | right), np.sort(right << 32 | left))
    if not mutual or (left == right).any():
        raise InputError(
            f"{text.name}: METIS lists each edge at both of its ends and has no self-loops, but "
            "this file differs. Look for an empty line that was lost or added."
        )
    once = left < right
    return Ties(np.arange(1, users + 1), left[once], right[once], Reading("metis"))
