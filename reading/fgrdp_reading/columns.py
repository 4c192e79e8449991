"""The rule for every table: it is read when one reading accounts for all that it holds.

If a column that would be left out, or a value that would become a user, could change the result,
the reader asks, and names the flags for each reading. Where the table cannot tell two readings
apart, it takes the usual one and warns. Either way it says which columns it used.
"""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote

log = logging.getLogger(__name__)
Names = Sequence[str] | None
_MOST_NAMED = 8


def find_columns(
    source: str, wanted: Sequence[str | int], header: Names, width: int, flag: str = "--columns"
) -> list[int]:
    """Turn names, positions and ranges such as 3-7 into indices. A number is always a position."""
    names, columns = [each.casefold() for each in header or ()], []
    for each in map(str, wanted):
        span = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", each)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        is_place = 1 <= first <= last <= width
        if names.count(each.casefold()) == 1 and not (is_place and each.isdecimal()):
            columns.append(names.index(each.casefold()))
        elif is_place:
            columns += range(first - 1, last)
        else:
            known = f" or a name from {quote(', '.join(header))}" if header else ""
            raise InputError(
                f"{source}: {flag} has {quote(each)}; give a position from 1 to {width}{known}."
            )
    return columns


def positions(columns: Sequence[int]) -> str:
    """As a flag takes them."""
    if len(columns) > 2 and list(columns) == list(range(columns[0], columns[-1] + 1)):
        return f"{columns[0] + 1}-{columns[-1] + 1}"
    return ",".join(str(each + 1) for each in columns)


def called(columns: Iterable[int], names: Names) -> str:
    """As a person knows them."""
    names = names or ()
    shown = [quote(names[at], 30) if any(names[at : at + 1]) else str(at + 1) for at in columns]
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED - 1 :] = [f"{len(shown) - _MOST_NAMED + 1} more"]
    listed = " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
    return f"column{'s' * (len(shown) > 1)} {listed}" if shown else "no column"


def account(names: Names, width: int, used: Mapping[str, Sequence[int]]) -> str:
    """`used` has the columns by what they were taken for."""
    left = sorted(set(range(width)).difference(*used.values()))
    roles = (f"{called(columns, names)} for {role}" for role, columns in used.items() if columns)
    return f"used {', '.join(roles)}; left {called(left, names)}"


def tell(source: str, names: Names, width: int, used: Mapping[str, Sequence[int]]) -> None:
    log.info("%s: %s.", source, account(names, width, used))


def choices(readings: Mapping[str, str]) -> str:
    """`readings` has, for each reading's flags, when they are the right ones."""
    return f"Use {', or '.join(f'{flags} if {when}' for flags, when in readings.items())}."


def nobody_or_user(codes: str) -> str:
    return choices({f"--nobody {codes}": "it stands for nobody", "--nobody ''": "it is a user"})
