"""Sizes and counts, as people write them."""

import re
from decimal import Decimal
from typing import Annotated, Any

_DECIMAL = {"GB": 10**9, "MB": 10**6, "kB": 10**3}
_UNITS = {"": 1, "b": 1, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30}
_UNITS |= {name.lower()[:end]: size for name, size in _DECIMAL.items() for end in (1, 2)}


def _read_size(value: object) -> object:
    """Pydantic's ByteSize is not used, since it takes "1,5MB" for 1 byte."""
    if not isinstance(value, str | bool):
        return value
    match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]{1,9})?) ?([a-z]*)", str(value).strip().lower())
    if not match or match[2] not in _UNITS:
        raise ValueError("give a number of bytes, or a size such as 400kB or 2.5MB")
    return int(Decimal(match[1]) * _UNITS[match[2]])


class _Size:
    """Loads Pydantic only when a model is made, so that readers of files can count without it."""

    def __get_pydantic_core_schema__(self, _: object, handler: Any) -> Any:
        from pydantic import BeforeValidator, Field

        size = Annotated[int, Field(ge=1, le=10**15), BeforeValidator(_read_size)]
        return handler.generate_schema(size)


Bytes = Annotated[int, _Size()]


def spelled(size: int) -> str:
    for name, unit in _DECIMAL.items():
        if size >= unit:
            return f"{size / unit:,.4g} {name}"
    return counted(size, "byte")


def counted(count: int, one: str, many: str | None = None) -> str:
    """As in "1 user" and "1,200 users". Give `many` when more changes than a last s."""
    return f"{count:,} {agreeing(count, one, many or one + 's')}"


def agreeing(count: int, one: str, many: str) -> str:
    return one if count == 1 else many
