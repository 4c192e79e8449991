"""From ids as they are written to the users that they mean."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_ID_LENGTH
from fgrdp_reading.cells import COMMA_NUMBER, MISSING, NUMBER, quote

CANONICAL_INTEGER = re.compile(r"0|-?[1-9][0-9]*")

_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
# Text copied from web pages and chats brings no-break spaces and invisible direction marks.
_PASTED = str.maketrans("\xa0\u202f", "  ", "\u200b\u200e\u200f\u202a\u202b\u202c\ufeff")
_BRACKETED = re.compile(r"[(\[{][^)\]}]*|[^(\[{]*[)\]}]")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[,. '’][0-9]{3})+")
_AS_TEXT = "If it is meant as an id, use --ids text."


class BadId(ValueError):
    """The reason that a cell is no id. The caller knows the file and the line."""


def clean_id(written: str) -> str:
    """Trim an id and compose its accents, so that ids that look the same are the same."""
    name = written.strip()
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_PASTED).strip())
    if not name:
        raise BadId("an id is empty; fill it in or remove the row.")
    if len(name) > MAX_ID_LENGTH:
        raise BadId(f"the id {quote(name)} is longer than {MAX_ID_LENGTH} characters; shorten it.")
    if _CONTROL.search(name):
        raise BadId(f"the id {quote(name)} has a control character; remove it.")
    return name


def whole_number(written: str) -> str:
    """`7.0`, `007` or `1e+05` in its usual spelling. Refuses a number that has lost digits."""
    value = Decimal(written.replace(",", "."))
    if value != value.to_integral_value():
        raise BadId(f"the id {quote(written)} is a fraction; check --columns. {_AS_TEXT}")
    _, digits, exponent = value.as_tuple()
    # R writes 100000 as 1e+05, exactly. Spreadsheets round from 12 digits on, and %g from 7.
    abbreviated = int(exponent) > 0 and (len(digits) > 2 or abs(value) >= 10**11)
    was_float = not written.lstrip("+-").isdigit()
    if abbreviated or (was_float and abs(value) >= 2**53):
        raise BadId(
            f"the id {quote(written)} has lost digits, as long numbers do in a spreadsheet. "
            "Export the ids again from their source, as text."
        )
    return str(int(value))


def is_number(name: str) -> bool:
    if NUMBER.fullmatch(name):
        return True
    # 1,000 and 1,234 may be thousands, so a comma is decimal only in 7,0 and 1,2E+17.
    return bool(COMMA_NUMBER.fullmatch(name)) and (name.endswith(",0") or "e" in name.lower())


def settle_ids(
    written: Sequence[str], kind: str | None, place: Callable[[int], str]
) -> tuple[list[str], list[str]]:
    """The id that each distinct cell stands for, and warnings.

    `kind` is the --ids setting, and `place` says where the cell with an index first stands.
    """

    def each(convert: Callable[[str], str], names: Sequence[str]) -> list[str]:
        converted: list[str] = []
        try:
            for name in names:
                converted.append(convert(name))
        except BadId as reason:
            raise InputError(f"{place(len(converted))}: {reason}") from None
        return converted

    names = each(clean_id, written)
    if kind == "text" or all(map(CANONICAL_INTEGER.fullmatch, names)):
        return names, []
    each(_refuse_debris, names)
    if kind == "number":
        return each(_as_number, names), []

    if any(map(CANONICAL_INTEGER.fullmatch, names)):
        each(_refuse_grouped, names)
    others = [index for index, name in enumerate(names) if not is_number(name)]
    if 2 * len(others) >= len(names):
        return names, []
    warnings = []
    if others:
        odd = f"{place(others[0])}: {quote(names[others[0]])} stands among ids that are numbers"
        if 5 * len(others) <= len(names):
            raise InputError(f"{odd}; mend or remove the row. {_AS_TEXT}")
        warnings.append(f"{odd}, and was taken for a user.")
    settled = each(_undo_float, names)
    if changed := [index for index, name in enumerate(names) if name != settled[index]]:
        first = changed[0]
        warnings.append(
            f"{place(first)}: ids such as {quote(names[first])} were read as whole numbers "
            f"({settled[first]}). --ids text keeps them as they stand."
        )
    _refuse_padded_twins(settled, place)
    return settled, warnings


def lone_id(written: str, kind: str | None, is_among_numbers: bool) -> str:
    """The id that one cell stands for, whatever the others hold."""
    name = clean_id(written)
    if kind == "text":
        return name
    _refuse_debris(name)
    if kind == "number":
        return _as_number(name)
    if name.count('"') % 2:
        raise BadId(f"{quote(name)} has half a pair of quotes; remove it. {_AS_TEXT}")
    return _undo_float(_refuse_grouped(name)) if is_among_numbers else name


def _refuse_debris(name: str) -> str:
    if name in MISSING:
        raise BadId(f"{quote(name)} marks a missing value; mend or remove the row. {_AS_TEXT}")
    if (name[0] in "([{" or name[-1] in ")]}") and _BRACKETED.fullmatch(name):
        raise BadId(f"{quote(name)} has half a pair of brackets; remove them. {_AS_TEXT}")
    return name


def _refuse_grouped(name: str) -> str:
    if _GROUPED.fullmatch(name):
        raise BadId(f"{quote(name)} has a thousands separator; save plain digits. {_AS_TEXT}")
    return name


def _as_number(name: str) -> str:
    if not is_number(name):
        raise BadId(f"the id {quote(name)} is not a number, as --ids number asks.")
    return whole_number(name)


def _undo_float(name: str) -> str:
    """Leading zeros and plus signs stay: they belong to staff numbers and telephone numbers."""
    return name if name.lstrip("+-").isdigit() or not is_number(name) else whole_number(name)


def _refuse_padded_twins(names: Sequence[str], place: Callable[[int], str]) -> None:
    spellings: dict[int, str] = {}
    for index, name in enumerate(names):
        if NUMBER.fullmatch(name) and (twin := spellings.setdefault(int(name), name)) != name:
            raise InputError(
                f"{place(index)}: {quote(name)} and {quote(twin)} may be one user or two; "
                "use --ids number for one, or --ids text for two."
            )
