"""Running the analyst on a socket."""

import socket
import sys
from contextlib import suppress
from pathlib import Path

import uvicorn

from fgrdp_server.app import create_app
from fgrdp_server.replica import Replica
from fgrdp_server.sockets import BACKLOG


class Server(uvicorn.Server):
    def __init__(
        self, replica: Replica, certificate: Path | None = None, key: Path | None = None
    ) -> None:
        config = uvicorn.Config(
            create_app(replica),
            log_config=None,
            access_log=False,
            server_header=False,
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
