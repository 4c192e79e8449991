"""The field types that messages are built from."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.limits import MAX_ID_LENGTH, MAX_LEVELS, MAX_USERS
from fgrdp_protocol.stats import known_rounds

_RATIO = r"^[0-9]{1,80}(/[1-9][0-9]{0,79})?$"
_SMALLEST_SHARE = Fraction(1, 10_000)


class Message(BaseModel):
    """Unknown fields are refused: an agent must not ignore a term that it doesn't understand."""

    model_config = ConfigDict(frozen=True, extra="forbid")


@dataclass(frozen=True)
class OneOf:
    """Marks a name from a list that grows. If it `is_open`, a newer release's name passes too."""

    names: Callable[[], Iterable[str]]
    is_open: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return AfterValidator(self._checked).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, object]:
        return {"type": "string", "enum": list(self.names())}

    def _checked(self, name: str) -> str:
        if name in self.names() or (self.is_open and re.fullmatch("[a-z0-9-]{1,40}", name)):
            return name
        *others, last = map(repr, self.names())
        raise ValueError(f"Input should be {', '.join(others)} or {last}")


def exact(number: float) -> Fraction:
    """The decimal that a person typed, so that ten charges of 0.1 add up to exactly 1."""
    return Fraction(repr(float(number)))


def _read_ratio(value: object) -> Fraction:
    if isinstance(value, Fraction):
        return value
    if isinstance(value, str) and re.fullmatch(_RATIO, value):
        return Fraction(value)
    raise ValueError('must be a ratio in a string, such as "9/20"')


def _check_share(share: Fraction) -> Fraction:
    if share and not _SMALLEST_SHARE <= share <= 1:
        raise ValueError(f"a share must be 0, or between {_SMALLEST_SHARE} and 1")
    return share


def _read_naturals(value: object) -> Ints:
    if isinstance(value, np.ndarray):
        return value
    if isinstance(value, list) and all(type(n) is int and 0 <= n <= MAX_USERS for n in value):
        return np.array(value, np.int64)
    raise ValueError(f"must be a list of integers from 0 to {MAX_USERS}")


Ratio = Annotated[
    Fraction,
    PlainValidator(_read_ratio),
    PlainSerializer(str),
    WithJsonSchema({"type": "string", "pattern": _RATIO}),
]
Share = Annotated[Ratio, AfterValidator(_check_share)]
Naturals = Annotated[
    Ints,
    PlainValidator(_read_naturals),
    PlainSerializer(lambda array: array.tolist()),
    WithJsonSchema({"type": "array", "items": {"type": "integer", "minimum": 0}}),
]
PLAIN_TEXT = r"^[^\x00-\x1f\x7f-\x9f]*$"
"""For new ids and names. Those that are stored already may have a character from 0x80 to 0x9f."""
UserId = Annotated[
    str, Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=r"^[^\x00-\x1f\x7f]+$")
]
RoundName = Annotated[str, OneOf(known_rounds)]
Level = Annotated[int, Field(ge=1, le=MAX_LEVELS, strict=True)]
QueryId = Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
Secret = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{22,128}$", repr=False)]
