"""A loopback proxy between one agent and the analyst, which loses and repeats messages."""

import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

CHANCES = {
    "request dropped": 0.11,
    "reply dropped": 0.14,
    "request doubled": 0.12,
    "request repeated later": 0.12,
    None: 0.51,
}
FAULTS = [*filter(None, CHANCES), "reply repeated"]
_MOST_DROPS_IN_A_ROW = 3
"""An agent's pause doubles with each one, which would only make the test slow."""


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    headers: tuple[tuple[str, str], ...]
    body: bytes


class FaultyProxy(ThreadingHTTPServer):
    """`exchange(request, proxy)` sees each request first, and gives the reply or None.

    `on_reply(request, reply)` sees all that the analyst answers, even if the agent never does.
    """

    def __init__(self, analyst, seed, exchange, on_reply):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.faults, self.errors, self.exchange = Counter(), [], exchange
        self._analyst, self._on_reply, self._rng = analyst, on_reply, random.Random(seed)
        self._replies, self._for_later, self._drops = {}, [], 0
        self._lock, self._is_closed = threading.Lock(), False
        no_reuse = httpx.Limits(max_keepalive_connections=0)
        self._client = httpx.Client(trust_env=False, verify=False, timeout=120, limits=no_reuse)
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self._is_closed = True
        self.shutdown()
        self.server_close()

    def deliver(self, request):
        """The analyst's reply, or None if it died first."""
        if self._is_closed:
            return None
        try:
            reply = self._client.request(
                request.method,
                self._analyst.url + request.path,
                headers=request.headers,
                content=request.body,
            )
        except httpx.TransportError:
            return None
        self._on_reply(request, reply)
        self._replies[request] = reply
        return reply

    def deliver_badly(self, request):
        fault, overdue = self._draw(request)
        for earlier in overdue:
            self.deliver(earlier)
            self._count("request repeated later")
        if fault == "request dropped":
            reply = None
        elif fault == "reply repeated":
            reply = self._replies[request]
        elif fault == "request doubled":
            with ThreadPoolExecutor() as pool:
                reply, _ = pool.map(self.deliver, [request, request])
        elif (reply := self.deliver(request)) is None:
            return None
        if fault not in (None, "request repeated later"):
            self._count(fault)
        return None if fault == "reply dropped" else reply

    def _draw(self, request):
        """This request's fault, and the copies of earlier ones that arrive just before it."""
        with self._lock:
            [fault] = self._rng.choices(list(CHANCES), list(CHANCES.values()))
            is_drop = fault in ("request dropped", "reply dropped")
            if request in self._replies and self._rng.random() < 0.5:
                fault, is_drop = "reply repeated", False
            elif is_drop and self._drops == _MOST_DROPS_IN_A_ROW:
                fault, is_drop = None, False
            self._drops = self._drops + 1 if is_drop else 0

            overdue = [self._for_later.pop(0)] if self._for_later and self._is_due() else []
            # A second copy of a long poll would only wait.
            if fault == "request repeated later" and not request.path.startswith("/v1/work"):
                self._for_later.append(request)
            return fault, overdue

    def _is_due(self):
        """After four more requests on average, which is often after its round has closed."""
        return self._rng.random() < 0.25

    def _count(self, fault):
        with self._lock:
            self.faults[fault] += 1


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        # A killed agent resets its connection.
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self):
        size = int(self.headers.get("content-length", 0))
        body = self.rfile.read(size)
        headers = tuple(item for item in self.headers.items() if item[0].lower() != "host")
        request, reply = Request(self.command, self.path, headers, body), None
        try:
            if len(body) == size:
                reply = self.server.exchange(request, self.server)
        except Exception as error:
            self.server.errors.append(error)
        if reply is None:
            self.close_connection = True
            return
        self.send_response_only(reply.status_code)
        for name, value in reply.headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.content)

    do_POST = do_GET

    def log_message(self, *_):
        pass
