"""Running the analyst on a socket."""

import errno
import socket
import ssl
import sys
from contextlib import suppress
from pathlib import Path

import uvicorn

from fgrdp_protocol.errors import InputError
from fgrdp_server.app import create_app
from fgrdp_server.replica import Replica

_BACKLOG = 4096


def bind(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"port {port} is in use on {host}; choose another --port") from None
        raise InputError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    # Connections inherit this. Without it a small reply waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_certificate(certificate: Path | None, key: Path | None) -> None:
    if key and not certificate:
        raise InputError("--tls-key needs --tls-cert")
    if certificate:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key)
        except OSError as error:
            raise InputError(
                f"cannot use the certificate {certificate} and its key: {error}"
            ) from None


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
            backlog=_BACKLOG,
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
