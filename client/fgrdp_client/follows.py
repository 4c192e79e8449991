"""A person's ties, from the list of whom she follows and the list of who follows her."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import filterfalse
from pathlib import Path
from typing import Literal

from fgrdp_protocol.public.directory import folded, is_handle

Ties = Literal["mutual", "either"]


@dataclass(frozen=True)
class Followers:
    file: Path
    ties: Ties = "mutual"

    def combine(self, following: list[str], followers: list[str]) -> list[str]:
        """One person is listed once, however the files spell her, or her tie could count twice."""
        if self.ties == "mutual":
            return list(filter(_is_among(followers), following))
        return following + list(filterfalse(_is_among(following), followers))


def _is_among(ids: list[str]) -> Callable[[str], bool]:
    plain = {each for each in ids if not is_handle(each)}
    handles = {folded(each) for each in ids if is_handle(each)}
    return lambda id: (
        id in plain or folded(id) in handles or (is_handle(id) and folded(id) in plain)
    )
