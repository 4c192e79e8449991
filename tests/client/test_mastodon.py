"""Her lists are fetched from `mastodon-mock`, on a loopback port. No real server was tried."""

import time

import httpx
import pytest
import requests
from mastodon_mock.config import (
    DatabaseConfig,
    MastodonMockConfig,
    RateLimitConfig,
    SeedAccount,
    SeedConfig,
    SeedFollow,
)
from mastodon_mock.testing import MockServer

from fgrdp_client import mastodon_list
from fgrdp_client.mastodon_list import MastodonList
from fgrdp_protocol.errors import InputError
from tests.support.network import Network, wait_for
from tests.support.processes import Process

HER, TOKEN = "ana@one.example", "a-token-that-only-reads"


def mock_server(others, **settings):
    """She follows all but the last, and all but the first follow her. Every other one is remote."""
    names = [f"u{number}" for number in range(others)]
    accounts = [SeedAccount(username="ana", access_token=TOKEN)] + [
        SeedAccount(username=name, domain="two.example" if number % 2 else None)
        for number, name in enumerate(names)
    ]
    follows = [SeedFollow(follower="ana", following=name) for name in names[:-1]]
    follows += [SeedFollow(follower=name, following="ana") for name in names[1:]]
    seed, database = SeedConfig(accounts=accounts, follows=follows), DatabaseConfig(path=":memory:")
    return MockServer(config=MastodonMockConfig(seed=seed, database=database, **settings))


def mutual(others):
    return sorted(f"u{n}@{'two' if n % 2 else 'one'}.example" for n in range(1, others - 1))


@pytest.fixture(scope="module")
def server():
    with mock_server(92) as running:
        yield running


def failing(reply):
    reply.status_code = 503


def cut_short(reply):
    reply._content = reply.content[:-9]


def unlinked(reply):
    reply.headers.pop("Link", None)


@pytest.mark.parametrize("harm", [failing, cut_short, unlinked])
def test_all_pages_are_fetched_and_a_fault_in_any_keeps_the_old_list(
    server, tmp_path, caplog, monkeypatch, harm
):
    def harmed(session, method, url, real=requests.Session.request, **options):
        reply = real(session, method, url, **options)
        if url.endswith("/followers") and ("max_id" in options["params"] or harm is unlinked):
            harm(reply)
        return reply

    hers = MastodonList(tmp_path, server.base_url, TOKEN, HER, "mutual")
    hers.fetch()
    assert hers.read() == mutual(92)
    before = hers.files[0].read_bytes()
    monkeypatch.setattr(requests.Session, "request", harmed)
    hers.fetch_if_due()
    assert not caplog.text
    monkeypatch.setattr(mastodon_list, "REFRESH", 0)
    hers.fetch_if_due()
    assert "keeping the friend list" in caplog.text and hers.files[0].read_bytes() == before


def test_a_wrong_token_is_named(server, tmp_path):
    with pytest.raises(InputError, match="--mastodon-token"):
        MastodonList(tmp_path, server.base_url, "wrong", HER, "mutual").fetch()


def test_the_servers_limit_on_requests_is_waited_out(tmp_path):
    limit = RateLimitConfig(enabled=True, limit=2, window_seconds=1)
    with mock_server(6, ratelimit=limit) as server:
        hers = MastodonList(tmp_path, server.base_url, TOKEN, HER, "mutual")
        hers.fetch()
    assert hers.read() == mutual(6)


def test_she_joins_with_it_and_a_day_later_it_is_fetched_again(tmp_path):
    log, state = tmp_path / "log", tmp_path / "state"
    with mock_server(6) as server, Network(tmp_path / "analyst", long_poll_seconds=1) as network:
        invitation = network.replica.members.invite([HER])[HER]
        way_in = ["--invitation", invitation, "--analyst", network.url, "--state", state]
        flags = ["--mastodon", "--mastodon-server", server.base_url]
        with Process(log, "join", *flags, *way_in, variables={"FGRDP_MASTODON_TOKEN": TOKEN}):
            wait_for(lambda: "none of your 4 friends" in log.read_text())

        hers = MastodonList(state, server.base_url, TOKEN, HER, "mutual")
        old = hers.kept().model_copy(update={"at": time.time() - 86401})
        hers.files[0].write_text(old.model_dump_json())
        api, signed = f"{server.base_url}/api/v1/accounts", {"authorization": f"Bearer {TOKEN}"}
        gone = httpx.get(f"{api}/lookup?acct=u2", trust_env=False).json()["id"]
        httpx.post(f"{api}/{gone}/unfollow", headers=signed, trust_env=False).raise_for_status()
        with Process(log, "join", "--state", state):
            wait_for(lambda: "none of your 3 friends" in log.read_text())
    assert TOKEN not in log.read_text()
