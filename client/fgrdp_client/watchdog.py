"""An end to an exchange that trickles. A timeout on each read would never come."""

import socket
import threading
import time
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import httpx

GRACE = 60.0
"""Seconds for any exchange. A long poll takes 20."""

_SLOWEST = 4000
"""Each of this many bytes, either way, earns one more second."""


class Watchdog:
    def __init__(self) -> None:
        self._sockets: weakref.WeakSet[socket.socket] = weakref.WeakSet()
        self.bytes_moved = 0

    def trace(self, event: str, details: Mapping[str, Any]) -> None:
        """For httpx's `trace` extension, which tells of each new connection."""
        if event.endswith(("connect_tcp.complete", "start_tls.complete")):
            self._sockets.add(details["return_value"].get_extra_info("socket"))

    @contextmanager
    def watching(self) -> Iterator[None]:
        started, is_over, has_timed_out = time.monotonic(), threading.Event(), threading.Event()
        self.bytes_moved = 0

        def watch() -> None:
            while (left := started + GRACE + self.bytes_moved / _SLOWEST - time.monotonic()) > 0:
                if is_over.wait(left):
                    return
            has_timed_out.set()
            for each in list(self._sockets):
                with suppress(OSError):
                    socket.socket.shutdown(each, socket.SHUT_RDWR)

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        except httpx.TransportError:
            if not has_timed_out.is_set():
                raise
        finally:
            is_over.set()
        # A reply that ends when its connection does would look whole, so this is raised even then.
        if has_timed_out.is_set():
            raise httpx.ReadTimeout("the reply came too slowly")
