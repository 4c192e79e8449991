import socket
import threading
import time
from contextlib import closing, contextmanager, suppress

import httpx
import pytest
import trustme

from fgrdp_client import watchdog
from fgrdp_client.link import Link, Refused, Unreachable
from fgrdp_protocol.errors import InputError
from tests.support.greedy_analyst import GreedyAnalyst, anns_agent
from tests.support.network import running_analyst


def link_to(replies, urls="http://127.0.0.1:1"):
    """A link whose requests go nowhere, and get these replies or errors in turn."""
    seen = []

    def handle(request):
        seen.append((request.url.port, request.content))
        if isinstance(reply := replies[len(seen) - 1], Exception):
            raise reply
        return httpx.Response(reply, json={"detail": "the reason"})

    return Link(urls, transport=httpx.MockTransport(handle)), seen


def test_it_backs_off_and_resends_the_same_bytes_to_each_replica_in_turn(monkeypatch):
    pauses = []
    monkeypatch.setattr("fgrdp_client.link.time.sleep", pauses.append)
    failures = [httpx.ConnectError("down"), httpx.ReadError("cut"), 503, 429] * 3
    link, seen = link_to([*failures, 200], "http://127.0.0.1:1,http://127.0.0.1:2")
    assert link.request("POST", "/", body="same").status == 200
    assert seen == [(1 + n % 2, b"same") for n in range(13)]
    assert pauses[0] <= 0.1 and 2.5 <= pauses[-1] <= 5


def test_a_replica_that_stalls_in_mid_download_loses_its_turn():
    def stalling():
        yield b"abcd"
        raise httpx.ReadTimeout("silence")

    def handle(request):
        if request.url.port == 1:
            assert "range" not in request.headers
            return httpx.Response(200, content=stalling())
        assert request.headers["range"] == "bytes=3-"
        return httpx.Response(206, headers={"content-range": "bytes 3-5/6"}, content=b"def")

    link = Link("http://127.0.0.1:1,http://127.0.0.1:2", transport=httpx.MockTransport(handle))
    assert link.request("GET", "/", is_immutable=True).body == b"abcdef"


def test_a_refusal_is_not_retried():
    with pytest.raises(Refused, match="the reason"):
        link_to([409, 200])[0].request("GET", "/")


def test_a_request_that_would_spend_twice_is_resent_only_if_it_never_arrived():
    link, seen = link_to([httpx.ConnectError("down"), httpx.ReadError("cut"), 200])
    with pytest.raises(Unreachable):
        link.request("POST", "/", repeatable=False)
    assert len(seen) == 2


@pytest.mark.parametrize(
    ("url", "warns"),
    [("http://analyst.test", True), ("https://analyst.test", False), ("http://[::1]:80", False)],
)
def test_plain_http_to_another_machine_is_warned_of(url, warns, caplog):
    link_to([], url)
    assert ("plain HTTP" in caplog.text) == warns


def test_tls_works_and_an_unknown_authority_is_refused(tmp_path):
    authority, certificate = trustme.CA(), tmp_path / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(certificate)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with running_analyst(f"sqlite:///{tmp_path}/db", certificate=certificate) as (url, _):
        with closing(Link(url, tmp_path / "ca.pem")) as link:
            assert link.request("GET", "/healthz").status == 200
        with closing(Link(url)) as link, pytest.raises(InputError, match="--ca-file"):
            link.request("GET", "/healthz")


def test_a_captive_portal_is_waited_out_by_an_agent_that_has_been_enrolled(tmp_path, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda _: None)
    analyst, portal = GreedyAnalyst(), []

    def through_the_portal(request):
        if portal and isinstance(portal[-1], Exception):
            raise portal.pop()
        return portal.pop() if portal else analyst(request)

    for _ in range(2):
        with anns_agent(through_the_portal, tmp_path) as (agent, _):
            assert not portal and analyst.ask(agent, "joining")
        portal += [httpx.Response(302), httpx.Response(200, text="<html>Sign in")]
        portal += [httpx.ConnectError("[SSL: CERTIFICATE_VERIFY_FAILED] self-signed")] * 5


@contextmanager
def serving_once(serve):
    """A loopback port, whose first connection is handed to `serve` on a thread."""

    def accept():
        with suppress(OSError), listener.accept()[0] as connection:
            serve(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield listener.getsockname()[1]


@pytest.mark.parametrize(
    "opening",
    [
        b"HTTP/1.1 200 OK\r\nx: ",
        b"HTTP/1.1 200 OK\r\ncontent-length: 9999\r\n\r\n",
        b"HTTP/1.0 200 OK\r\n\r\n",
    ],
    ids=["head", "body", "body with no length"],
)
def test_a_reply_that_trickles_is_given_up_on(opening, monkeypatch):
    def trickle(connection):
        connection.sendall(opening)
        for _ in range(1000):
            connection.sendall(b"a")
            time.sleep(0.02)

    monkeypatch.setattr(watchdog, "GRACE", 0.3)
    with (
        serving_once(trickle) as port,
        closing(Link(f"http://127.0.0.1:{port}")) as link,
        pytest.raises(Unreachable, match="too slowly"),
    ):
        link.request("GET", "/", patience=0)


@pytest.fixture
def no_proxies(monkeypatch):
    for name in ("all_proxy", "http_proxy", "https_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


def test_a_socks_proxy_is_used(monkeypatch, no_proxies):
    """The proxy plays the analyst too, so the name is never looked up or connected to."""
    asked = []

    def socks(connection):
        for reply in (b"\5\0", b"\5\0\0\1" + bytes(6), b"HTTP/1.0 200 OK\r\n\r\nhello"):
            asked.append(connection.recv(4096))
            connection.sendall(reply)

    with serving_once(socks) as port:
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{port}")
        with closing(Link("http://analyst.test")) as link:
            assert link.request("GET", "/healthz", patience=0).body == b"hello"
    assert b"analyst.test" in asked[1]


def test_a_proxy_of_an_unknown_kind_is_refused_by_name(monkeypatch, no_proxies):
    monkeypatch.setenv("ALL_PROXY", "socks4://name:password@127.0.0.1:1")
    with pytest.raises(InputError, match="ALL_PROXY") as refusal:
        Link("http://analyst.test")
    assert "password" not in str(refusal.value)
