"""Users' public groups, from a file or a mapping."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from fgrdp.graphs.levels import find_user
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_GROUP_NAME, MAX_GROUPS
from fgrdp_protocol.public.directory import folded, is_handle
from fgrdp_protocol.sizes import counted
from fgrdp_reading.cells import quote
from fgrdp_reading.graphs.ties import id_text, lookalikes
from fgrdp_reading.ids import BadId, clean_id
from fgrdp_reading.labels import GROUPS, Entry, open_labels, read_entries
from fgrdp_reading.options import DETECT, ReadOptions

Groups = str | Path | Mapping[Any, Any]
Labels = dict[str, str] | Literal["host"]


def load_groups(
    groups: Groups, ids: Sequence[str], options: ReadOptions = DETECT, may_be_absent: bool = False
) -> tuple[Labels, list[str]]:
    """The label of each of the `ids` that has one, and warnings.

    With `may_be_absent`, a row about someone else is left out, and is no error.
    """
    if isinstance(groups, str) and groups == "host":
        return "host", []
    users = {name: index for index, name in enumerate(ids)}
    if isinstance(groups, str | os.PathLike):
        text = open_labels(groups, options, GROUPS)
        entries, warnings = list(read_entries(text, users, GROUPS)), list(text.warnings)
    elif hasattr(groups, "items"):
        entries, warnings = [_entry(*each) for each in groups.items()], []
    else:
        raise InputError('--groups must be a path, "host", or a mapping from users to groups.')

    handles = {folded(name): index for name, index in users.items() if is_handle(name)}
    labels: dict[str, str] = {}
    absent = []
    for place, [written], label in entries:
        try:
            is_loose = written not in users and folded(written) in handles
            user = ids[handles[folded(written)] if is_loose else find_user(written, users, options)]
        except BadId as reason:
            if not may_be_absent:
                raise InputError(f"{place}: {reason}") from None
            absent.append(f"{quote(written)} ({place})")
            continue
        if label and labels.setdefault(user, name := _name(place, label)) != name:
            both = f"in {quote(name)} here and in {quote(labels[user])} above"
            raise InputError(f"{place}: {quote(written)} is {both}; keep one.")
    places = {entry.label: entry.place for entry in reversed(entries) if entry.label}
    twins = lookalikes(list(places), list(places.values()).__getitem__, "groups")
    warnings += [each for each in twins if "look alike" in each]
    if absent:
        who = counted(len(absent), "user is", "users are")
        warnings.append(f"{who} in a group but not enrolled, such as {absent[0]}.")
    if (many := len(set(labels.values()))) >= MAX_GROUPS:
        raise InputError(
            f"There are {many:,} groups, and the limit is {MAX_GROUPS - 1}; merge some."
        )
    return labels, warnings


def _entry(user: object, label: object) -> Entry:
    """pandas has NaN and NA for no label."""
    written = "" if repr(label) in ("nan", "<NA>", "np.float64(nan)") else id_text(label)
    return Entry(f"groups[{quote(str(user))}]", [id_text(user)], written)


def _name(place: str, label: str) -> str:
    try:
        if len(name := clean_id(label)) <= MAX_GROUP_NAME:
            return name
    except BadId:
        pass
    rule = f"of up to {MAX_GROUP_NAME} characters, with no control character"
    raise InputError(f"{place}: the group is {quote(label)}; give a name {rule}.")
