"""Running the analyst on a socket."""

import socket
import sys
from contextlib import suppress
from pathlib import Path

import uvicorn
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from fgrdp_server.api.problems import Problem
from fgrdp_server.runtime.replica import Replica
from fgrdp_server.serving.app import create_app
from fgrdp_server.serving.sockets import BACKLOG

MAX_HEAD_BYTES = 64 << 10
_SLICE = 16 << 10


class _Http(HttpToolsProtocol):
    """httptools sets no limit on a request's head, or on what lies between a body's chunks."""

    _framing = 0
    """Bytes of this request that were not its body."""

    def data_received(self, data: bytes) -> None:
        for start in range(0, len(data), _SLICE):
            if self.transport.is_closing():
                return
            self._framing += len(piece := data[start : start + _SLICE])
            super().data_received(piece)
            if self._framing > MAX_HEAD_BYTES and not self.transport.is_closing():
                self._refuse()

    def on_body(self, body: bytes) -> None:
        # A chunk's own framing is forgiven up to a sixteenth of its size.
        self._framing = max(self._framing - len(body) - len(body) // 16, 0)
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._framing = 0
        super().on_message_complete()

    def _refuse(self) -> None:
        detail = f"a request's line and headers may have {MAX_HEAD_BYTES:,} bytes"
        reply = Problem("headers-too-large", detail).response()
        headers = b"".join(b"%s: %s\r\n" % header for header in reply.raw_headers)
        head = b"HTTP/1.1 431 Request Header Fields Too Large\r\nconnection: close\r\n" + headers
        self.transport.write(head + b"\r\n" + reply.body)
        self.transport.close()


class Server(uvicorn.Server):
    def __init__(
        self, replica: Replica, certificate: Path | None = None, key: Path | None = None
    ) -> None:
        config = uvicorn.Config(
            create_app(replica),
            log_config=None,
            access_log=False,
            server_header=False,
            http=_Http,
            ws="none",
            backlog=BACKLOG,
            timeout_keep_alive=30,
            timeout_graceful_shutdown=5,
            ssl_certfile=certificate,
            ssl_keyfile=key,
        )
        super().__init__(config)
        self._replica = replica
        _allow_many_connections()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Answer the long polls first, or they would hold the shutdown up."""
        self._replica.stop()
        await super().shutdown(sockets)


def _allow_many_connections() -> None:
    """Each agent holds a socket, and the usual soft limit is 1,024 files."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 1 << 20)), hard))
