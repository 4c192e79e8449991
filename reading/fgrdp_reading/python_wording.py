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
}
_FLAG = re.compile(
    r"(?<![\w/'-])--(no-header|header|levels|level-shares|groups|epsilon|ties|"
    + "|".join(_VALUES)
    + r")\b"
    r"(?: (" + "|".join(_VALUES.values()) + r")(?!\w))?"
)


def in_python(message: str) -> str:
    """`--columns 2,3` becomes `columns=(2, 3)`, and so on."""
    return _FLAG.sub(_as_argument, message)


def _as_argument(found: re.Match[str]) -> str:
    flag, value = found.groups()
    name = flag.replace("-", "_")
    if flag.endswith("header"):
        is_subject = found.string.startswith(" is ", found.end())
        return "`header`" if is_subject else f"header={flag == 'header'}"
    if value is None:
        return f"`{name}`"
    if flag == "columns":
        return f"{name}=({value.replace(',', ', ')})"
    return f"{name}={value}" if flag == "skip-lines" else f'{name}="{value.strip(chr(39))}"'


@contextmanager
def python_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (in_python(str(error)),)
        raise
