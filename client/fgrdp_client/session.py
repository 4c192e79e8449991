"""The agents' routes, as one agent process calls them."""

import math
import secrets
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import partial
from urllib.parse import urlencode

import pydantic_core

from fgrdp_client.link import Link, Refused
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.limits import MAX_ID_LENGTH, MAX_NAMED_USERS
from fgrdp_protocol.public.directory import KEY_BYTES
from fgrdp_protocol.public.features import known_features
from fgrdp_protocol.public.messages import (
    Departure,
    DirectorySummary,
    Enrollee,
    Enrolment,
    History,
    Leaver,
    Mark,
    Marks,
    MarksReceipt,
    PastQuery,
    Receipt,
    Refusal,
    RefusedMark,
    Standing,
    Work,
)

_ENROLMENT_BATCH = 4000
_PIECE = 8 << 20
"""Bytes in one request, which bounds the memory that a reply takes."""
_SILENCE, _LONG_POLL = 8.0, 20.0
"""Seconds. Together they leave half of the default deadline for another replica."""
_LARGEST_ANNOUNCEMENT = MAX_NAMED_USERS * (MAX_ID_LENGTH + 32)


class Session:
    def __init__(self, link: Link) -> None:
        self._link, self._token = link, secrets.token_urlsafe(24)
        self._request = partial(link.request, token=self._token, silence=_SILENCE)
        self._download = partial(self._request, "GET", is_immutable=True)
        self.clock_lead: float | None = None
        """The seconds by which the analyst's clock was ahead of this one, at the last poll."""

    def enrol(self, users: Sequence[Enrollee], patience: float = math.inf) -> list[Refusal]:
        # An older analyst would refuse these in the body, and goes by the form alone.
        known = {"form": 2, "features": ",".join(sorted(known_features()))}
        path, refused = "/v1/enrolments?" + urlencode(known), []
        for start in range(0, len(users), _ENROLMENT_BATCH):
            batch = list(users[start : start + _ENROLMENT_BATCH])
            body = Enrolment(session=self._token, users=batch).model_dump_json()
            reply = self._request(
                "POST", path, token=None, body=body, patience=patience, silence=_LONG_POLL
            )
            refused += Receipt.model_validate_json(reply.body).refused
        return refused

    def tell(self, standing: Standing) -> None:
        """An older analyst has no such route, and needs none."""
        with suppress(Refused):
            self._request("POST", "/v1/standing", body=standing.model_dump_json())

    def leave(self, user: str, credential: str, patience: float) -> list[Refusal]:
        body = Departure(users=[Leaver(user=user, credential=credential)]).model_dump_json()
        reply = self._link.request("POST", "/v1/departures", body=body, patience=patience)
        return Receipt.model_validate_json(reply.body).refused

    def mark(self, marks: list[Mark]) -> list[RefusedMark]:
        """Gives those that another copy of the ledger has overtaken."""
        body = Marks(marks=marks).model_dump_json()
        try:
            reply = self._request("POST", "/v1/marks", body=body)
        except Refused as error:
            if error.status in (404, 405):  # An older analyst keeps no marks.
                return []
            raise
        refused = MarksReceipt.model_validate_json(reply.body).refused
        return [each for each in refused if each.type == "stale-ledger"]

    def history(self, user: str, credential: str, patience: float) -> list[PastQuery]:
        body = Leaver(user=user, credential=credential).model_dump_json()
        reply = self._link.request("POST", "/v1/histories", body=body, patience=patience)
        return History.model_validate_json(reply.body).queries

    def directory_summary(self) -> DirectorySummary:
        reply = self._request("GET", "/v1/directory/summary")
        return DirectorySummary.model_validate_json(reply.body)

    def work(self, after: str) -> Work:
        """The open queries, once they differ from those of the cursor, or after some seconds."""
        path = "/v1/work?" + urlencode({"after": after})
        reply = self._request("GET", path, silence=_LONG_POLL + _SILENCE)
        with suppress(ValueError, OverflowError):
            self.clock_lead = parsedate_to_datetime(reply.date or "").timestamp() - time.time()
        return Work.model_validate_json(reply.body)

    def announcement(self, query: str, round_: str) -> bytes:
        path = f"/v1/queries/{query}/rounds/{round_}"
        return self._download(path, limit=_LARGEST_ANNOUNCEMENT).body

    def directory(self, start: int, stop: int) -> bytes:
        pieces = []
        for first in range(start, stop, _PIECE // KEY_BYTES):
            entries = min(_PIECE // KEY_BYTES, stop - first)
            path, size = f"/v1/directory?start={first}&stop={first + entries}", KEY_BYTES * entries
            pieces.append(self._download(path, limit=size).body)
            if len(pieces[-1]) != size:
                raise UnsafeRequest("the directory does not have the length that was announced")
        return b"".join(pieces)

    def matrix(self, query: str, wanted: Sequence[range], size: int) -> Iterator[tuple[int, bytes]]:
        """Pieces that hold these bytes of a matrix of `size`, each with its offset."""
        for piece in (
            each[at : at + _PIECE] for each in wanted for at in range(0, len(each), _PIECE)
        ):
            span = f"{piece.start}-{piece.stop - 1}"
            reply = self._download(
                f"/v1/queries/{query}/matrix",
                headers={"range": f"bytes={span}"}, limit=size, limit_on_part=len(piece),
            )  # fmt: skip
            # Any server or cache on the way may ignore the range, and send the whole.
            is_whole = reply.status != 206
            is_misplaced = reply.content_range not in (
                None,
                f"bytes {span}/{size}",
                f"bytes {span}/*",
            )
            if len(reply.body) != (size if is_whole else len(piece)) or is_misplaced:
                raise UnsafeRequest("the matrix does not have the size that the order implies")
            yield (0 if is_whole else piece.start), reply.body
            if is_whole:
                return

    def submit(
        self, query: str, round_: str, digest: str, reports: Sequence[object]
    ) -> Counter[str]:
        """Each report has the fields of a `messages.Report`. Counts the refusals by their type."""
        body = pydantic_core.to_json({"announcement": digest, "reports": reports}).decode()
        path = f"/v1/queries/{query}/rounds/{round_}/reports"
        reply = self._request("POST", path, body=body)
        return Counter(each.type for each in Receipt.model_validate_json(reply.body).refused)
