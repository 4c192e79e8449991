"""What an analyst asks for, and the terms that it puts to the users."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from numbers import Integral, Real
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    model_validator,
)

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import (
    MAX_DEGREE_BOUND,
    MAX_EPSILON,
    MAX_GROUP_NAME,
    MAX_GROUPS,
    MAX_LEVELS,
    MAX_LISTED_USERS,
    MAX_NAMED_USERS,
    MAX_STAR_SIZES,
    MIN_EPSILON,
)
from fgrdp_protocol.public.fields import PLAIN_TEXT, Message, OneOf, Ratio, Share, UserId
from fgrdp_protocol.sizes import Bytes
from fgrdp_protocol.stats import DEFAULT, STATISTICS

SHORT_DEADLINE, LONGEST_DEADLINE = 60, 7 * 86400
"""Given longer than the first, users who are offline now may well come and answer."""

ProtocolName = Literal["scaled", "paper", "uniform"]
Rule = Literal["both", "either"]
Stat = Annotated[str, OneOf(STATISTICS.keys)]


def _listed(value: object) -> object:
    return [value] if isinstance(value, Real) and not isinstance(value, bool) else value


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


StarSizes = Annotated[
    tuple[Annotated[int, Field(ge=1, le=MAX_NAMED_USERS)], ...],
    Field(min_length=1, max_length=MAX_STAR_SIZES),
    BeforeValidator(_listed),
]
DegreeBound = Annotated[int, Field(ge=1, le=MAX_DEGREE_BOUND)]
GroupName = Annotated[
    str,
    Field(min_length=1, max_length=MAX_GROUP_NAME, pattern=PLAIN_TEXT),
    BeforeValidator(_as_text),
]
Labels = Annotated[
    dict[Annotated[UserId, BeforeValidator(_as_text)], GroupName],
    Field(max_length=MAX_LISTED_USERS),
]


_Groups = Annotated[
    Annotated[Labels, Tag("")] | Annotated[Literal["host"], Tag("host")],
    Discriminator(lambda given: "host" * isinstance(given, str)),
]


class Question(Message):
    """A query, as the analyst's operator states it."""

    epsilon: Annotated[tuple[float, ...], BeforeValidator(_listed)] = Field(
        default=(1.0, 2.0),
        description="One budget per level, strictest first; each is the query's total.",
    )
    strict_when: Rule = Field(
        default="both", description="Which ties get the stricter user's budget."
    )
    stat: Stat = DEFAULT.name
    k: StarSizes = Field(default=(2, 3), description="Star sizes.")
    protocol: ProtocolName = "scaled"
    alpha: float | None = Field(
        default=None, ge=0.01, le=0.99, description="The share of the budget spent on rows."
    )
    max_degree: DegreeBound | None = Field(
        default=None, description="The public degree bound of `paper` and `uniform`."
    )
    max_download: Bytes | None = Field(
        default=None,
        description="The most bytes of the matrix that one user fetches. For `scaled` the default "
        "is 10 MB, or 20 bytes for each user if that is more.",
    )
    groups: _Groups | None = Field(
        default=None,
        description="A public label for each user, or `host` for the server in her handle. The "
        "unlisted form one group. A query's status has an empty mapping in place of the one given.",
    )
    name: Annotated[str, Field(max_length=100, pattern=r"^[^\x00-\x1f\x7f]*$")] | None = Field(
        default=None,
        description="A label for the operator. Users are not told it.",
        examples=["week 12"],
    )
    deadline: float = Field(
        default=SHORT_DEADLINE, ge=0.1, le=LONGEST_DEADLINE, description="Seconds for each round."
    )
    min_participation: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The share of those asked who must answer each round. If it is given, members "
        "who have long been silent count as asked to join.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_choices(self.epsilon, self)
        if isinstance(self.groups, dict) and len(set(self.groups.values())) >= MAX_GROUPS:
            raise ValueError(f"groups: there may be at most {MAX_GROUPS - 1}; merge some")
        return self

    def check_name(self) -> None:
        """Only a new one, since a stored question must open whatever its name."""
        if not re.match(PLAIN_TEXT, self.name or ""):
            raise InputError(f"name: {_NO_CONTROLS}")

    @property
    def counts_the_silent(self) -> bool:
        return "min_participation" in self.model_fields_set

    def as_given(self) -> dict[str, object]:
        """The fields from which it can be made again."""
        unsaid = set() if self.counts_the_silent else {"min_participation"}
        return self.model_dump(exclude=unsaid, exclude_none=True)

    @classmethod
    def of(cls, **options: object) -> Self:
        """Build one from a person's options; None means the default."""
        try:
            return cls.model_validate({k: v for k, v in options.items() if v is not None})
        except ValidationError as error:
            raise InputError(describe(error.errors())) from None


class Terms(Message):
    """What users agree to when they join. Nothing here changes during a query.

    A field that is added must default to None; see `features`.
    """

    protocol: ProtocolName
    epsilon: tuple[Ratio, ...]
    strict_when: Rule
    stat: Stat
    k: StarSizes
    degree_share: Share
    alpha: Share | None
    max_degree: DegreeBound | None
    groups: Literal[True] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        budgets = [float(budget) for budget in self.epsilon]
        _check_choices(budgets, self)
        return self

    @property
    def has_parts(self) -> bool:
        """Whether each group has a query of its own."""
        return bool(self.groups) and not STATISTICS[self.stat].is_of_groups

    def budget(self, level: int) -> Fraction:
        """εᵢ of a user at `level`. A level above the last is served as the last."""
        if self.protocol == "uniform":
            return self.epsilon[0]
        return self.epsilon[min(level, len(self.epsilon)) - 1]

    def ranks(self, levels: Ints) -> Ints:
        """For users at these levels, the level whose budget each really spends."""
        return np.ones_like(levels) if self.protocol == "uniform" else levels

    def pair_budget(self, one_level: int, other_level: int) -> Fraction:
        pick = max if self.strict_when == "both" else min
        return pick(self.budget(one_level), self.budget(other_level))

    def charge(self, level: int) -> Fraction:
        """The most that any one tie of a user at `level` can lose in this query."""
        return self.pair_budget(level, len(self.epsilon))


def _check_choices(budgets: Sequence[float], asked: Question | Terms) -> None:
    if not 1 <= len(budgets) <= MAX_LEVELS:
        raise ValueError(f"epsilon needs 1 to {MAX_LEVELS} budgets, one per level")
    for budget in budgets:
        if not (math.isfinite(budget) and budget > 0):
            raise ValueError(f"epsilon must be a positive, finite number, not {budget:g}")
        if not MIN_EPSILON <= budget <= MAX_EPSILON:
            raise ValueError(
                f"epsilon {budget:g} is out of range; use {MIN_EPSILON:g} to {MAX_EPSILON:g}"
            )
    for stricter, looser in pairwise(budgets):
        if stricter >= looser:
            raise ValueError(
                f"epsilon is out of order: {stricter:g} comes before {looser:g}; "
                "give increasing budgets, strictest first"
            )
    if asked.protocol not in (protocols := STATISTICS[asked.stat].protocols):
        raise ValueError(f"stat `{asked.stat}` needs the protocol `{'` or `'.join(protocols)}`")
    if asked.protocol == "paper" and asked.strict_when == "either":
        raise ValueError(
            "protocol `paper` keeps its promise only when strict_when is `both`; "
            "use `scaled` or `uniform` for `either`"
        )
    if asked.groups is None and STATISTICS[asked.stat].is_of_groups:
        raise ValueError(f"stat `{asked.stat}` needs groups")
    if asked.groups is not None and asked.protocol != "scaled":
        raise ValueError("groups need the protocol `scaled`")
    if len(set(asked.k)) < len(asked.k):
        raise ValueError("k lists a star size twice")


_NO_CONTROLS = "it must have no control character, such as a tab, a line break or an escape"
_PATTERNS = {
    r"^[^\x00": _NO_CONTROLS,
    "^[0-9a-f]": "it must be of the right length, in the digits and the letters a to f",
    "^[A-Za-z0-9_-]": "it must be of the right length, in letters, digits, - and _",
    "^http": "it must be an address, such as https://fgrdp.example.org",
}
"""Words for the patterns that a text may fail, by how each begins."""


def describe(errors: Sequence[object]) -> str:
    """Pydantic's first errors in one line. The input is left out, since it may be a secret."""
    lines = []
    for error in errors[:3]:
        assert isinstance(error, dict)
        place = ".".join(str(part)[:40] for part in error["loc"] if part not in ("body", ""))
        cause = error["msg"].removeprefix("Value error, ")
        if pattern := error.get("ctx", {}).get("pattern"):
            cause = next(
                (words for start, words in _PATTERNS.items() if pattern.startswith(start)), cause
            )
        if error["loc"] == ("body",) and error["type"] == "missing":
            cause = "the request needs a JSON body; {} asks for the defaults"
        lines.append(f"{place}: {cause}" if place else cause)
    return "; ".join(lines)
