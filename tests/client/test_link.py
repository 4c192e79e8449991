from contextlib import closing

import httpx
import pytest
import trustme

from fgrdp_client.link import Link, Refused, Unreachable
from fgrdp_protocol.errors import InputError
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
