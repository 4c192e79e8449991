"""Give each user of a graph her public level."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fgrdp.graphs.graph import Graph
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_LEVELS
from fgrdp_protocol.sizes import counted
from fgrdp_reading.cells import NUMBER, quote
from fgrdp_reading.graphs.ties import id_text
from fgrdp_reading.ids import BadId, clean_id, is_number, whole_number
from fgrdp_reading.labels import LEVELS, Entry, open_labels, read_entries
from fgrdp_reading.options import DETECT, ReadOptions

TWO_LEVEL_SHARES = (0.2, 0.8)
PAIR_WARNING = (
    "Levels were given per pair, so each user has the strictest level of her pairs. Levels are "
    "public: one that comes from a real friendship reveals that the user has such a friendship."
)


@dataclass(frozen=True)
class Assigned:
    levels: Ints
    """By index in the graph; 1 is the strictest."""
    warnings: list[str]


def assign_levels(
    graph: Graph,
    level_count: int | None,
    *,
    levels: str | Path | Mapping[Any, int] | None = None,
    shares: Sequence[float] | None = None,
    rng: np.random.Generator,
    options: ReadOptions = DETECT,
) -> Assigned:
    """Take levels from a file or a mapping, or else deal them at random in exact `shares`.

    `level_count` is None while the budgets are not yet known. Of `options`, which describe the
    graph's file, only `encoding` and `ids` apply to a levels file.
    """
    if levels is None:
        return _deal(len(graph), level_count, shares, rng)
    if shares is not None:
        raise InputError("Give either --levels or --level-shares, not both.")
    users = {name: index for index, name in enumerate(graph.names())}
    if isinstance(levels, Mapping):
        entries, warnings = _entries_of(levels), []
    elif isinstance(levels, str | os.PathLike):
        text = open_labels(levels, options, LEVELS)
        entries, warnings = read_entries(text, users, LEVELS), list(text.warnings)
    else:
        raise InputError("Levels must be a path, or a mapping from users or pairs to levels.")

    listed = _listed_levels(entries, users, options)
    assigned = [0] * len(graph)
    for members, level in listed.items():
        for user in members:
            assigned[user] = min(assigned[user] or level, level)
    if any(len(members) == 2 for members in listed):
        warnings.append(PAIR_WARNING)
    if level_count is not None and max(assigned, default=0) > level_count:
        warnings.append(
            f"Levels go up to {max(assigned)}, but --epsilon has budgets for {level_count}; "
            f"the higher ones are served as level {level_count}."
        )
    relaxed = level_count or MAX_LEVELS
    return Assigned(np.array([level or relaxed for level in assigned], np.int64), warnings)


def _deal(
    users: int, level_count: int | None, shares: Sequence[float] | None, rng: np.random.Generator
) -> Assigned:
    warnings = []
    if shares is None and level_count in (2, None):
        shares = TWO_LEVEL_SHARES
    elif shares is None:
        assert level_count is not None
        shares = [1 / level_count] * level_count
        if level_count > 1:
            warnings.append(
                f"No levels were given, so each of the {level_count} went to an equal share of "
                "users at random. Set them with --levels or --level-shares."
            )
    shares = np.atleast_1d(shares).tolist()
    _check_shares(shares, level_count)
    bounds = np.rint(np.cumsum(shares, dtype=float) / math.fsum(shares) * users)
    return Assigned(np.searchsorted(bounds, rng.permutation(users), side="right") + 1, warnings)


def _check_shares(shares: Sequence[float], level_count: int | None) -> None:
    if level_count is not None and len(shares) != level_count:
        raise InputError(
            f"--level-shares has {counted(len(shares), 'value')} and --epsilon has {level_count}; "
            "give a share for each budget."
        )
    if len(shares) > MAX_LEVELS:
        raise InputError(f"--level-shares has {len(shares)} values; the limit is {MAX_LEVELS}.")
    if not all(0 <= share <= 1 for share in shares) or abs(math.fsum(shares) - 1) > 1e-6:
        raise InputError("--level-shares must be 0 or more and sum to 1, as 0.2,0.8 do.")


def _entries_of(levels: Mapping[Any, int]) -> Iterator[Entry]:
    for key, level in levels.items():
        members = key if isinstance(key, tuple) and len(key) == 2 else (key,)
        yield Entry(f"levels[{quote(str(key))}]", [id_text(each) for each in members], str(level))


def _listed_levels(
    entries: Iterable[Entry], users: Mapping[str, int], options: ReadOptions
) -> dict[tuple[int, ...], int]:
    """The level of each listed user or pair, by index."""
    listed: dict[tuple[int, ...], int] = {}
    for place, names, written in entries:
        level = float(written) if NUMBER.fullmatch(written) else 0.0
        if not (level.is_integer() and 1 <= level <= MAX_LEVELS):
            raise InputError(
                f"{place}: the level is {quote(written)}; "
                f"give a whole number from 1, the strictest, to {MAX_LEVELS}."
            )
        try:
            members = tuple(sorted(find_user(name, users, options) for name in names))
        except BadId as reason:
            raise InputError(f"{place}: {reason}") from None
        if (earlier := listed.setdefault(members, int(level))) != level:
            raise InputError(
                f"{place}: {' with '.join(map(quote, names))} has level {int(level)} here and "
                f"level {earlier} above; keep one."
            )
    return listed


def find_user(written: str, users: Mapping[str, int], options: ReadOptions) -> int:
    name = written if written in users else clean_id(written)
    if name not in users and options.ids != "text" and is_number(name):
        number = whole_number(name)
        if number in users and name.lstrip("+-").isdigit() and options.ids is None:
            raise BadId(f"the graph has {number} but not {quote(name)}; use --ids number to match.")
        name = number if number in users else name
    if name not in users:
        raise BadId(f"{quote(name)} is not a user of the graph; mend the id or remove the row.")
    return users[name]
