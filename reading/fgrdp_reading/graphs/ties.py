"""Ties as a file lists them, before any are merged, and the record of how they were read."""

import re
import unicodedata
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fgrdp_protocol.arrays import Ints, distinct
from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote
from fgrdp_reading.ids import CANONICAL_INTEGER, settle_ids
from fgrdp_reading.options import ReadOptions

Ids = NDArray[Any]
"""int64 when every id is an integer in its usual spelling, and strings otherwise."""

MAX_DECLARED_USERS = 50_000_000
"""A few bytes can declare any number of users, and each one costs memory."""


@dataclass(frozen=True)
class Reading:
    """How a graph was read. Whatever does not apply to its format is None."""

    format: str
    packing: tuple[str, ...] = ()
    encoding: str | None = None
    delimiter: str | None = None
    header: tuple[str, ...] | None = None
    columns: tuple[int, int] | None = None
    """The positions, from 1, of the columns that hold ids."""
    account: str | None = None
    """Which columns were used, and which were left."""
    skipped_lines: tuple[int, ...] = ()
    """Titles, count lines and totals. Comments and empty lines are not listed."""
    self_loops: int = 0
    duplicates: int = 0
    """Rows that repeat an earlier one in the same direction."""
    reversed_pairs: int = 0
    """Pairs that are listed in both directions."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Ties:
    """Sorted ids, and the two ends of each listed tie as indices into them."""

    ids: Ids
    left: Ints
    right: Ints
    reading: Reading

    def noting(self, *warnings: str, **facts: Any) -> Self:
        warnings = self.reading.warnings + warnings
        return replace(self, reading=replace(self.reading, warnings=warnings, **facts))


def ties_of_integers(ends: Ints, reading: Reading) -> Ties:
    """`ends` has a row of two ids for each tie."""
    if ends.size and ends.min() >= 0 and ends.max() < 4 * ends.size:
        present = np.zeros(ends.max() + 1, np.bool_)
        present[ends] = True
        ids, index = np.flatnonzero(present), np.cumsum(present) - 1
        return Ties(ids, index[ends[:, 0]], index[ends[:, 1]], reading)
    ids = distinct(ends.flatten())
    return Ties(ids, _positions(ids, ends[:, 0]), _positions(ids, ends[:, 1]), reading)


def _positions(ids: Ints, values: Ints) -> Ints:
    """Searching in ascending order stays in the cache, which more than pays for the sort."""
    order = np.argsort(values)
    positions = np.empty_like(values)
    positions[order] = np.searchsorted(ids, values[order])
    return positions


class Collector:
    """Gathers users and ties by their written ids, and keeps where each id first stands."""

    def __init__(self, place: Callable[[int], str]) -> None:
        self._place = place
        self._codes: dict[str, int] = {}
        self._first_lines = array("q")
        self._ends = array("q")

    def user(self, written: str, line: int) -> int:
        code = self._codes.get(written)
        if code is None:
            code = self._codes[written] = len(self._codes)
            self._first_lines.append(line)
        return code

    def tie(self, left: str, right: str, line: int) -> None:
        self._ends.append(self.user(left, line))
        self._ends.append(self.user(right, line))

    def finish(self, reading: Reading, id_kind: str | None) -> Ties:
        names, warnings = settle_ids(
            list(self._codes), id_kind, lambda code: self._place(self._first_lines[code])
        )
        ids, index = _sort_ids(names)
        if ids.dtype != np.int64 and id_kind != "text":
            warnings += lookalikes(names, lambda code: self._place(self._first_lines[code]))
        ends = np.frombuffer(self._ends, np.int64)
        return Ties(ids, index[ends[0::2]], index[ends[1::2]], reading).noting(*warnings)


def _sort_ids(names: Sequence[str]) -> tuple[Ids, Ints]:
    """The distinct ids in order, and the index of each name among them."""
    if all(CANONICAL_INTEGER.fullmatch(name) and -(2**63) <= int(name) < 2**63 for name in names):
        return np.unique(np.array(list(map(int, names)), np.int64), return_inverse=True)
    ordered = sorted(set(names))
    index = {name: position for position, name in enumerate(ordered)}
    ids = np.array(ordered, np.dtypes.StringDType())
    return ids, np.fromiter(map(index.__getitem__, names), np.int64, len(names))


def lookalikes(names: Sequence[str], place: Callable[[int], str], kind: str = "users") -> list[str]:
    """Ids that are probably slips. They stay apart, since some networks do tell them apart."""
    spellings: dict[str, str] = {}
    for code, name in enumerate(names):
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().strip("@.,;:'\"").split())
        if (twin := spellings.setdefault(plain, name)) != name:
            return [
                f"{place(code)}: {quote(name)} and {quote(twin)} look alike, but were taken for "
                f"two {kind}. If they are one, spell them the same."
            ]
    separator = re.compile(r"\s*[,;|]\s*|\s+#")
    for code, name in enumerate(names):
        parts = separator.split(name)
        if len(parts) > 1 and any(part.casefold() in spellings for part in parts):
            return [
                f"{place(code)}: {quote(name)} was taken for one user, though part of it is "
                "another's id. Give each tie a row of its own."
            ]
    return []


def id_text(value: object) -> str:
    """How a Python value is written as an id. Whole floats come from arrays with weights."""
    if type(value) is str:  # By far the commonest, and this is called for every cell.
        return value
    if isinstance(value, (float, np.floating)) and float(value).is_integer():
        return str(int(value)) if abs(float(value)) < 2**53 else str(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)


def ties_of_nodes(
    name: str,
    labels: Mapping[Any, Any],
    edges: Iterable[tuple[Any, Any]],
    format: str,
    options: ReadOptions,
) -> Ties:
    """Nodes are named by label, or by key if that would merge two or leave one nameless."""
    names = {key: str(label).strip() for key, label in labels.items() if label not in (None, "")}
    warnings = []
    if len({*names.values()}) < len(labels):
        warning = f"{name}: labels are missing or repeated, so the nodes' numbers are the ids."
        names, warnings = {key: str(key) for key in labels}, [warning] if names else []
    collector = Collector(lambda count: f"{name}, node {count}")
    for count, each in enumerate(names.values(), 1):
        collector.user(each, count)
    for left, right in edges:
        collector.tie(names[left], names[right], 0)
    return collector.finish(Reading(format), options.ids or "text").noting(*warnings)


def ties_of_matrix(name: str, matrix: Any, reading: Reading, first_id: int = 0) -> Ties:
    """A tie for each entry other than zero of a NumPy or SciPy matrix."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{name}: its shape is {matrix.shape}, but an adjacency matrix must be square."
        )
    check_declared_users(name, matrix.shape[0])
    if isinstance(matrix, np.ndarray) and np.isnan(matrix).any():
        raise InputError(f"{name}: the matrix has a missing value; write 0 for no tie.")
    left, right = (np.asarray(ends, np.int64) for ends in matrix.nonzero())
    return Ties(np.arange(matrix.shape[0]) + first_id, left, right, reading)


def check_declared_users(name: str, users: int) -> None:
    if users > MAX_DECLARED_USERS:
        raise InputError(
            f"{name}: it declares more users than the limit of {MAX_DECLARED_USERS:,}."
        )
