"""The ways out for text that someone else wrote: ids, names, labels and messages."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

_FORMULA = re.compile(r"(?=\s*[=+\-@]|[\t\r])(?!-?\d+(\.\d+)?\Z)")
_ACTIVE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """With nothing in it that a terminal would act on, or that turns the text around."""
    return _ACTIVE.sub(lambda found: ascii(found[0])[1:-1], text)


def as_csv(columns: Sequence[str], rows: Iterable[Mapping[str, object]], end: str = "\r\n") -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator=end)
    writer.writerow(columns)
    writer.writerows([_inert(row.get(name)) for name in columns] for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return "'" * bool(_FORMULA.match(cell)) + printable(cell)
