"""A person's ties, from the list of whom she follows and the list of who follows her."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from fgrdp_protocol.directory import folded, is_handle

Ties = Literal["mutual", "either"]


@dataclass(frozen=True)
class Followers:
    file: Path
    ties: Ties = "mutual"

    def combine(self, following: list[str], followers: list[str]) -> list[str]:
        if self.ties == "either":
            return sorted({*following, *followers})
        plain = {each for each in followers if not is_handle(each)}
        handles = {folded(each) for each in followers if is_handle(each)}
        return [
            each
            for each in following
            if each in plain
            or folded(each) in handles
            or (is_handle(each) and folded(each) in plain)
        ]
