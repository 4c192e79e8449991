"""From an operator's labels to numbered groups."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_GROUP_VALUES, MAX_GROUPS
from fgrdp_protocol.public.directory import folded, host_of, in_punycode, is_handle
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.stats import STATISTICS

UNLISTED = "(unlisted)"


@dataclass(frozen=True)
class Grouping:
    numbers: Ints
    """By user. The smallest group is 0, since the lower number sends the ties between two."""
    names: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, ids: Sequence[str], groups: Mapping[str, str] | str) -> Self:
        """By `host`, or else by a label for each id. Past the limit, the smallest go unlisted."""
        if isinstance(groups, str):
            labels = [host_of(in_punycode(folded(id))) or UNLISTED for id in ids]
        else:
            loosely = {folded(id): label for id, label in groups.items() if is_handle(id)}
            labels = [
                groups.get(id) or (loosely and loosely.get(folded(id))) or UNLISTED for id in ids
            ]
        warnings = []
        if len(sizes := Counter(labels)) > MAX_GROUPS:
            warnings.append(
                f"Only the {MAX_GROUPS - 1} largest groups were kept. The rest are {UNLISTED}."
            )
            kept = set(
                sorted(sizes.keys() - {UNLISTED}, key=lambda n: (-sizes[n], n))[: MAX_GROUPS - 1]
            )
            sizes = Counter(labels := [each if each in kept else UNLISTED for each in labels])
        names = sorted(sorted(sizes, reverse=True), key=sizes.__getitem__)
        numbers = {name: number for number, name in enumerate(names)}
        return cls(np.array([numbers[label] for label in labels], np.int64), names, warnings)

    def checked(self) -> Self:
        if self.names == [UNLISTED]:
            raise InputError(
                "groups: none of the users is in any group; check how ids are spelled, or for "
                "`host` that they are like name@host"
            )
        if len(self.numbers) * len(self.names) > MAX_GROUP_VALUES:
            raise InputError(
                f"groups: {counted(len(self.numbers), 'user')} can be in at most "
                f"{MAX_GROUP_VALUES // len(self.numbers)} groups; merge some"
            )
        return self


def most_together(question: Question, users: int, grouping: Grouping | None) -> int:
    """The most users who share a matrix, which is what sets a query's size."""
    if grouping is None or STATISTICS[question.stat].is_of_groups:
        return users
    return min(int(np.bincount(grouping.numbers).max(initial=0)), users)


def named(result: Result, names: Sequence[str], warnings: list[str]) -> Result:
    """With the groups' names in place of their numbers."""
    for cell in result.mixing or ():
        cell.groups[:] = [names[int(number)] for number in reversed(cell.groups)]
    groups = [
        each.model_copy(update={"group": names[int(each.group)]}) for each in result.groups or ()
    ]
    return result.model_copy(
        update={"groups": groups or None, "warnings": warnings + result.warnings}
    )
