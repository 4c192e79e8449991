"""The ways out for text that someone else wrote: ids, names, labels and messages."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

_FORMULA = re.compile(r"(?=\s*[=+\-@]|[\t\r])(?!-?\d+(\.\d+)?\Z)")


def printable(text: str) -> str:
    """With nothing in it that a terminal would act on."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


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
