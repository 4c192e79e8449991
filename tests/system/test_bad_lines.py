"""Connections that go silent, or break off in a download."""

import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

import networkx as nx
import pytest

from fgrdp_client import session
from fgrdp_protocol.public.question import SHORT_DEADLINE
from tests.support.network import HUGE


@contextmanager
def relay(port, most_bytes=None):
    """Ends each connection after so many bytes of replies, and drops all once it `is_silent`."""

    def pump(source, target, left):
        with suppress(OSError):
            while left and (data := source.recv(min(left, 65536))):
                if not server.is_silent:
                    target.sendall(data)
                    left -= len(data)
            server.cuts += not left
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", port)) as analyst:
                threading.Thread(
                    target=pump, args=[self.request, analyst, 1 << 60], daemon=True
                ).start()
                pump(analyst, self.request, most_bytes or 1 << 60)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads, server.is_silent, server.cuts = True, False, 0
        server.url = f"http://127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.mark.parametrize("round_", ["joining", "rows"])
def test_a_silent_replica_is_left_within_half_of_the_default_deadline(network, monkeypatch, round_):
    """The agent waits a twentieth as long as a real one."""
    assert session._LONG_POLL + session._SILENCE < SHORT_DEADLINE / 2
    monkeypatch.setattr(session, "_SILENCE", session._SILENCE / 20)
    monkeypatch.setattr(session, "_LONG_POLL", session._LONG_POLL / 20)
    with relay(network.http.base_url.port) as doomed:
        network.url = f"{doomed.url},{network.url}"
        network.add(nx.complete_graph(10))
        query = network.start(epsilon=HUGE, alpha=0.5, min_participation=1)
        network.drive(query, until=round_)
        doomed.is_silent = True
        assert round(network.drive(query)["result"]["estimates"]["triangles"]["value"]) == 120


def test_downloads_arrive_although_no_connection_lasts_for_one(network):
    graph = nx.random_regular_graph(6, 700, seed=1)
    with relay(network.http.base_url.port, most_bytes=1500) as line:
        network.url = line.url
        network.add(graph)
        labels = {str(user): f"g{user * user % 251}" if user < 250 else "most" for user in graph}
        result = network.ask(epsilon=HUGE, alpha=0.5, stat="triangles", groups=labels)
        assert result["download"]["largest"] > 8 * 1500 < line.cuts * 1500
    true = sum(nx.triangles(graph.subgraph(range(250, 700))).values()) // 3
    assert round(result["groups"][0]["estimates"]["triangles"]["value"]) == true
