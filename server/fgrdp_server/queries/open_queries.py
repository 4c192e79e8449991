"""The open queries at one moment, and what each agent is told of them.

An agent is shown the latest round in which one of its users is asked. So nothing changes for it,
and it is not woken, when a round opens in which it has nothing to send.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from fgrdp_protocol.public.features import COMPACT
from fgrdp_protocol.public.messages import OpenQuery, Work, digest_of
from fgrdp_protocol.public.words import JOINING
from fgrdp_server.members.membership import Caller
from fgrdp_server.queries.round_cache import AnnouncedRound
from fgrdp_server.storage.stored_queries import Record
from fgrdp_server.storage.tables import features_in


@dataclass(frozen=True)
class OpenQueries:
    current: Sequence[tuple[Record, Sequence[AnnouncedRound]]] = ()
    """Each one's open round, and its announced rounds after joining."""
    entries: int | None = None
    """In the directory."""

    @property
    def state(self) -> list[tuple[str, str]]:
        return [(each.query_id, each.name) for each, _ in self.current]

    def shown_to(self, caller: Caller) -> Work:
        shown, known = [], caller.features
        for each, rounds in self.current:
            is_late = each.last_entry is not None and caller.entry > each.last_entry
            if is_late or not features_in(each.features) <= known:
                continue
            if round_ := _latest(rounds, caller.users) if rounds and caller.users else each.name:
                download = each.download if COMPACT in known else None
                shown.append(OpenQuery(id=each.query_id, round=round_, download=download))
        cursor = digest_of(" ".join(each.id + each.round for each in shown).encode())[:16]
        return Work(cursor=cursor, queries=shown, entries=self.entries)


def _latest(rounds: Sequence[AnnouncedRound], users: tuple[str, ...]) -> str | None:
    """None if they did not join, or have dropped out."""
    places = [place for place in rounds[-1].places_of(users) if rounds[-1].is_in[place]]
    asked = (each for each in reversed(rounds) if any(each.is_asked[place] for place in places))
    return next((each.board.round for each in asked), JOINING) if places else None
