"""One sheet of an xlsx workbook as tab-separated text, with a line for each row."""

import csv
import io
import warnings
from typing import Any

import openpyxl

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote
from fgrdp_reading.unpack import Purpose, Unpacked

_EXACT_BELOW = 10**15
"""A spreadsheet keeps 15 digits of a number."""


def read_sheet(
    file: Unpacked, purpose: Purpose, wanted: str | None
) -> tuple[str, bytes, list[str]]:
    """The name for messages, the text, and the other sheets."""
    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs declare too few rows.
            offered = [each.title for each in book.worksheets if wanted or _shows_data(each)]
            title = purpose.choose(file.name, offered, wanted)
            name = f"{file.name} ({title})"
            return (
                name,
                _as_text(name, book[title], purpose.max_bytes),
                [each for each in offered if each != title],
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part happens to raise.
        raise InputError(
            f"{file.name}: the workbook is damaged ({quote(str(error))}); save it again, or as CSV."
        ) from None


def _shows_data(sheet: Any) -> bool:
    cells = (cell for row in sheet.values for cell in row)
    return sheet.sheet_state == "visible" and any(cell is not None for cell in cells)


def _as_text(name: str, sheet: Any, limit: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in sheet.values:
        writer.writerow(map(_cell_text, row))
        if text.tell() > limit:
            raise InputError(f"{name}: it is larger than the limit of {limit >> 20:,} MiB.")
    return text.getvalue().encode()


def _cell_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= _EXACT_BELOW:
            return f"{value:.14E}"  # Shows the loss, so that it is refused as an id.
        return str(int(value) if value == int(value) else value)
    # A vertical tab keeps lines in step with rows, and is still refused inside an id.
    return "" if value is None else str(value).replace("\n", "\v").replace("\r", "\v")
