"""A person's ties, from the list of whom she follows and the list of who follows her."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from fgrdp_protocol.public.directory import folded, host_of, in_punycode, is_handle

Ties = Literal["mutual", "either"]


@dataclass(frozen=True)
class Followers:
    file: Path
    ties: Ties = "mutual"


def combined(following: Iterable[str], followers: Iterable[str], ties: Ties, user: str) -> set[str]:
    """Each id is first given its one spelling, so that no entry can change how another is found."""

    def spelled(ids: Iterable[str]) -> set[str]:
        return {in_punycode(folded(id)) if is_handle(id) or is_handle(user) else id for id in ids}

    one, other = spelled(following), spelled(followers)
    return (one & other if ties == "mutual" else one | other) - spelled([user])


def at_home(ids: Iterable[str], user: str) -> set[str]:
    """A server names its own accounts without its host."""
    host = host_of(user)
    return {id if host_of(id) or not host else f"{id.removeprefix('@')}@{host}" for id in ids}
