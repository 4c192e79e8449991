"""Counting every byte that an agent sends and receives."""

import re
import socket
import socketserver
import threading
from contextlib import suppress

_RANGE = rb"range: bytes=(\d+)-(\d+)"


class Meter(socketserver.ThreadingTCPServer):
    """A loopback relay that counts every byte of one agent's connections.

    `matrix` is the part of `received` that the agent asked for by range.
    """

    daemon_threads = True

    def __init__(self, analyst_port: int) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.analyst_port, self.bytes = analyst_port, {"sent": 0, "received": 0, "matrix": 0}
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, agent: socket.socket, _: object) -> None:
        with socket.create_connection(("127.0.0.1", self.analyst_port)) as analyst:
            threading.Thread(
                target=self.relay, args=[analyst, agent, "received"], daemon=True
            ).start()
            self.relay(agent, analyst, "sent")

    def relay(self, source: socket.socket, target: socket.socket, direction: str) -> None:
        with suppress(OSError):
            while data := source.recv(1 << 16):
                self.bytes[direction] += len(data)
                if direction == "sent" and (asked := re.search(_RANGE, data)):
                    self.bytes["matrix"] += int(asked[2]) - int(asked[1]) + 1
                target.sendall(data)

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.server_address[1]}"
