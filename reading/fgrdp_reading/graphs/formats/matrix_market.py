"""Matrix Market files, by SciPy, and the two ways in which Network Repository's differ."""

import io
import re

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote
from fgrdp_reading.graphs.ties import Reading, Ties, check_declared_users, ties_of_matrix
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.text import Text

_COMMENTED_SIZE = re.compile(
    rb"%%.*coordinate.*\n(?:[ \t]*(?:%.*)?\n)*?(?P<mark>%+[ \t]*)(?P<size>(\d+)[ \t]+\3[ \t]+\d+)"
    rb"[ \t]*\n(?:[ \t]*(?:%.*)?\n)*+(?P<next>.*)"
)


def read_matrix_market(text: Text, options: ReadOptions) -> Ties:
    """Users are numbered from 1, as in the file."""
    from scipy.io import mminfo, mmread

    data = re.sub(rb"(?i)\A\s*%%?MatrixMarket", b"%%MatrixMarket", text.data, count=1)
    data = _with_size_line(data if data.endswith(b"\n") else data + b"\n")
    try:
        rows, columns, entries, _, _, symmetry = mminfo(io.BytesIO(data))
        check_declared_users(text.name, max(rows, columns))
        if entries > len(data):
            raise ValueError("it declares more entries than it can hold")
        matrix = mmread(io.BytesIO(data))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"{text.name}: this is not a valid Matrix Market file ({quote(str(error))})."
        ) from None
    ties = ties_of_matrix(text.name, matrix, Reading("mtx"), first_id=1)
    if symmetry == "general":
        return ties
    listed = ties.left >= ties.right  # SciPy adds the mirror images, which the file never listed.
    return Ties(ties.ids, ties.left[listed], ties.right[listed], ties.reading)


def _with_size_line(data: bytes) -> bytes:
    """Move a size out of its comment, unless the line below the comments is a size itself."""
    found = _COMMENTED_SIZE.match(data)
    if found is None:
        return data
    first, rest = found["next"].split(), data[found.end() :]
    entries = b"%d" % len(re.findall(rb"\n[ \t]*\d", rest))
    if first in (found["size"].split(), [*first[:1] * 2, entries]):
        return data
    return data[: found.start("mark")] + found["size"] + b"\n" + data[found.start("next") :]
