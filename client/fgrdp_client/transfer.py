"""One reply, which may take several tries to arrive, and may not pass its limit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import httpx

from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.limits import MAX_BODY_BYTES


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    content_range: str | None = None
    date: str | None = None


class Transfer:
    def __init__(self, headers: Mapping[str, str], limits: Mapping[int, int]) -> None:
        """`limits` are the most bytes, by status."""
        self.headers, self._limits = dict(headers), limits
        self._asked = re.findall(r"\d+", headers.get("range", ""))
        self._kept, self._offset = Reply(0, b""), 0
        """The start that has arrived, and the place in the resource at which the rest begins."""
        self._head, self._body = self._kept, bytearray()

    def restart(self) -> None:
        self._head, self._body = Reply(0, b""), bytearray()

    def begin(self, response: httpx.Response) -> None:
        if response.headers.get("content-encoding", "identity") != "identity":
            raise UnsafeRequest("the analyst sent a compressed reply, which nobody asked for")
        said = map(response.headers.get, ("content-range", "date"))
        self._head = Reply(response.status_code, b"", *said)
        # A server or a cache may ignore the range, and then sends it all again.
        if self._kept.body and self._head.status == 206:
            if not (self._head.content_range or "").startswith(f"bytes {self._offset}-"):
                raise UnsafeRequest("the analyst sent other bytes than were asked for")
            self._head, self._body = self._kept, bytearray(self._kept.body)

    def add(self, chunk: bytes) -> None:
        self._body += chunk
        if len(self._body) > (limit := self._limits.get(self._head.status, MAX_BODY_BYTES)):
            raise UnsafeRequest(f"the analyst's reply is longer than {limit:,} bytes")

    def reply(self) -> Reply:
        return replace(self._head, body=bytes(self._body))

    def resume(self) -> bool:
        """After a break, whether more has arrived than before. If so, ask for the rest next."""
        # The last byte is asked for again, since a range must not be empty.
        body, is_part = bytes(self._body[:-1]), self._head.status == 206
        if self._head.status not in self._limits or len(body) <= len(self._kept.body):
            return False
        first, last = self._asked if is_part and self._asked else ("0", "")
        self._kept, self._offset = replace(self._head, body=body), int(first) + len(body)
        self.headers["range"] = f"bytes={self._offset}-{last}"
        return True
