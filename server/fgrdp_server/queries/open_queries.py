"""The open queries at one moment, and which of them each agent is told of."""

from collections.abc import Sequence

from fgrdp_protocol.public.features import COMPACT, Features
from fgrdp_protocol.public.messages import OpenQuery, Work, digest_of
from fgrdp_server.storage.stored_queries import Record
from fgrdp_server.storage.tables import features_in


class OpenQueries:
    def __init__(self, current: Sequence[Record]) -> None:
        self.current = current
        self.cursor = digest_of(" ".join(e.query_id + e.name for e in current).encode())[:16]

    def shown_to(self, known: Features) -> Work:
        shown = [
            OpenQuery(
                id=e.query_id, round=e.name, download=e.download if COMPACT in known else None
            )
            for e in self.current
            if features_in(e.features) <= known
        ]
        return Work(cursor=self.cursor, queries=shown)
