"""The agents' routes, as one agent process calls them."""

import logging
import math
import secrets
from collections import Counter
from collections.abc import Mapping, Sequence
from urllib.parse import urlencode

from fgrdp_client.link import Link
from fgrdp_protocol.board import Round
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.limits import MAX_ID_LENGTH, MAX_USERS
from fgrdp_protocol.messages import Batch, Enrollee, Enrolment, Receipt, Refusal, Report, Work

log = logging.getLogger(__name__)
_ENROLMENT_BATCH = 4000
_MATRIX_PIECE = 16 << 20
_LARGEST_ANNOUNCEMENT = MAX_USERS * (MAX_ID_LENGTH + 32)


class Session:
    def __init__(self, link: Link) -> None:
        self._link, self._token = link, secrets.token_urlsafe(24)

    def enrol(self, users: Sequence[Enrollee], patience: float = math.inf) -> list[Refusal]:
        refused = []
        for start in range(0, len(users), _ENROLMENT_BATCH):
            batch = list(users[start : start + _ENROLMENT_BATCH])
            body = Enrolment(session=self._token, users=batch).model_dump_json()
            reply = self._link.request("POST", "/v1/enrolments", body=body, patience=patience)
            refused += Receipt.model_validate_json(reply.body).refused
        return refused

    def work(self, after: str) -> Work:
        """The open queries, once they differ from those of the cursor, or after some seconds."""
        path = "/v1/work?" + urlencode({"after": after})
        return Work.model_validate_json(self._link.request("GET", path, token=self._token).body)

    def announcement(self, query: str, round_: Round) -> bytes:
        path = f"/v1/queries/{query}/rounds/{round_}"
        return self._link.request("GET", path, token=self._token, limit=_LARGEST_ANNOUNCEMENT).body

    def matrix(self, query: str, start: int, stop: int) -> bytearray:
        """Fetched in pieces, so that a broken connection costs little."""
        data = bytearray()
        for first in range(start, stop, _MATRIX_PIECE):
            size = min(_MATRIX_PIECE, stop - first)
            headers: Mapping[str, str] = {"range": f"bytes={first}-{first + size - 1}"}
            path = f"/v1/queries/{query}/matrix"
            reply = self._link.request("GET", path, token=self._token, headers=headers, limit=size)
            if reply.status != 206 or len(reply.body) != size:
                raise UnsafeRequest("the matrix does not have the size that the order implies")
            data += reply.body
        return data

    def submit(self, query: str, round_: Round, digest: str, reports: list[Report]) -> None:
        body = Batch(announcement=digest, reports=reports).model_dump_json(exclude_defaults=True)
        path = f"/v1/queries/{query}/rounds/{round_}/reports"
        reply = self._link.request("POST", path, token=self._token, body=body)
        refused = Counter(each.type for each in Receipt.model_validate_json(reply.body).refused)
        for reason, count in refused.items():
            log.warning("query %s, %s: %d reports refused (%s)", query, round_, count, reason)
