"""Messages name the command's flags. This rewords them for a caller in Python."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from fgrdp_protocol.errors import InputError
from fgrdp_reading.options import DELIMITERS, FORMATS, ID_KINDS

_VALUES = {
    "format": "|".join(FORMATS),
    "delimiter": "|".join([*DELIMITERS, "'.'"]),
    "columns": r"\d+,\d+",
    "skip-lines": r"\d+",
    "encoding": r"cp\d+",
    "sheet": "NAME",
    "ids": "|".join(ID_KINDS),
    "nominations": r"\d+(?:[,-]\d+)+",
    "tie-column": r"\d+",
    "respondent": r"\d+",
    "nobody": r"'[^']*'|(?!and\b|is\b)[\w.?-]+(?:,[\w.?-]+)*",
}
_ALONE = ("no-header", "header", "levels", "level-shares", "groups", "epsilon", "ties")
_FLAG = re.compile(r"(?<![\w/'-])--(" + "|".join([*_ALONE, *_VALUES]) + r")(?![\w-])")


def in_python(message: str) -> str:
    """`--columns 2,3` becomes `columns=(2, 3)`, and so on."""
    start, *rest = _FLAG.split(message)
    for flag, text in zip(rest[::2], rest[1::2], strict=True):
        value = re.match(rf" ({_VALUES.get(flag, '(?!)')})(?!\w)", text)
        after = text[value.end() :] if value else text
        # Flags that follow each other become arguments with a comma between.
        start += _as_argument(flag, value and value[1], after) + (", " if after == " " else after)
    return start


def _as_argument(flag: str, value: str | None, after: str) -> str:
    name = flag.replace("-", "_")
    if flag.endswith("header"):
        is_subject = after.startswith(" is ")
        return "`header`" if is_subject else f"header={flag == 'header'}"
    if value is None:
        return f"`{name}`"
    if flag == "columns":
        return f"{name}=({value.replace(',', ', ')})"
    return (
        f"{name}={value}"
        if flag in ("skip-lines", "tie-column", "respondent")
        else f'{name}="{value.strip(chr(39))}"'
    )


@contextmanager
def python_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (in_python(str(error)),)
        raise
