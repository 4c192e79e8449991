"""Invitations that are taken back, results that are deleted, a busy writer and a full disk."""

import resource
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from typer.testing import CliRunner

from fgrdp import Analyst, InputError, RunError
from fgrdp.cli.main import app
from fgrdp_protocol.analysis import analyst
from fgrdp_protocol.public.invitations import Inviter
from tests.support.by_hand import ByHand, problem
from tests.support.network import TOKEN, Clock, Network, wait_for
from tests.support.processes import AnalystProcess


def command(network, *arguments):
    arguments = [*map(str, arguments), "--analyst", network.url]
    return (
        CliRunner()
        .invoke(app, arguments, env={"FGRDP_TOKEN": TOKEN}, catch_exceptions=False)
        .stdout
    )


@pytest.mark.parametrize("verb", ["revoke", "remove"])
def test_an_unused_invitation_is_listed_and_can_be_taken_back(tmp_path, database_url, verb):
    with (
        Network(tmp_path, database_url, clock=Clock()) as network,
        Analyst(network.url, TOKEN) as operator,
    ):
        users, leaked = ByHand(network), operator.invite("eve", "fay")
        assert [each["user"] for each in operator.invitations()] == ["eve", "fay"]
        assert "Revoked 1" in command(network, verb, "eve")
        assert "fay" in (listed := command(network, "invitations")) and "eve" not in listed
        assert users.enrol("eve", invitation=leaked["eve"]) == ["bad-invitation"]
        assert users.enrol("fay", invitation=leaked["fay"]) == []
        assert users.enrol("eve", invitation=operator.invite("eve")["eve"]) == []
        assert operator.invitations() == []
        with pytest.raises(InputError, match="is now void"):
            command(network, verb, "gus")
        assert users.enrol("gus", invitation=Inviter(TOKEN).invite("gus", 1)) == ["bad-invitation"]


def test_revoking_a_members_second_invitation_leaves_her_in(network):
    users = ByHand(network)
    with Analyst(network.url, TOKEN) as operator:
        second = operator.invite("a")["a"]
        assert operator.revoke("a", "b") == ["a"]
    assert users.enrol("a", invitation=second, credential="c" * 24) == ["bad-invitation"]
    assert users.enrol("a", "b") == []


def test_one_whose_invitation_was_used_first_is_told_to_ask_the_operator(network):
    users = ByHand(network)
    mine = {"user": "a", "level": 1, "invitation": users.invitations["a"], "credential": "c" * 24}
    reply = network.http.post("/v1/enrolments", json={"session": "s" * 24, "users": [mine]})
    assert "ask the operator" in reply.json()["refused"][0]["detail"]


def test_a_past_result_is_deleted_with_all_that_was_kept_of_it(tmp_path, database_url):
    with Network(tmp_path, database_url) as network:
        users = ByHand(network)
        kept, done, running = (users.start_at(each) for each in ("done", "done", "rows"))
        with pytest.raises(RunError, match="cancel it first"):
            command(network, "delete", running)
        command(network, "delete", done)
        assert [each["id"] for each in network.http.get("/v1/queries").json()] == [running, kept]
        assert problem(users.get(f"/v1/queries/{done}/matrix")) == (404, "unknown-query")
        with network.replica.database.read_only() as connection:
            for table in ("reports", "rounds", "rosters", "blocks", "announcements"):
                found = connection.exec_driver_sql(f"SELECT query_id FROM {table}").scalars()
                assert done not in set(found)


def test_a_slow_close_of_one_query_costs_another_no_report(tmp_path, monkeypatch):
    is_closing, may_end, real = threading.Event(), threading.Event(), analyst.after_round

    def slowly(*arguments):
        is_closing.set()
        assert may_end.wait(60)
        return real(*arguments)

    with Network(tmp_path, clock=(clock := Clock())) as network, ThreadPoolExecutor() as pool:
        users = ByHand(network)
        slow, other = users.start_at("degrees"), users.start_at("degrees")
        monkeypatch.setattr(analyst, "after_round", slowly)
        pool.submit(users.answer, slow, "degrees")
        assert is_closing.wait(60)
        in_time = pool.submit(users.send, other, "degrees", "a", values=[1])
        wait_for(lambda: (other, "degrees") in network.replica.queries.unstored_since)
        clock.now += 100
        may_end.set()
        assert in_time.result() is None
        # These could not be sent meanwhile, as when a host waits for each batch to be taken.
        users.answer(other, "degrees", "bcd")
        assert network.status(other)["status"] == "rows"


def test_a_round_stays_open_for_a_report_that_arrived_in_time(tmp_path, database_url, monkeypatch):
    with Network(tmp_path, database_url, clock=(clock := Clock())) as network:
        users, queries = ByHand(network), network.replica.queries
        query, real = users.start_at("degrees"), queries.submit

        def overtaken(*arguments):
            clock.now += 100
            queries.advance()
            return real(*arguments)

        monkeypatch.setattr(queries, "submit", overtaken)
        assert users.send(query, "degrees", "a", values=[1]) is None
        assert "only 1 of 4" in wait_for(lambda: network.status(query)["error"])


@pytest.mark.skipif(sys.platform != "linux", reason="it limits another process's files")
def test_health_fails_while_nothing_can_be_written(tmp_path):
    with (
        AnalystProcess(tmp_path / "data") as process,
        httpx.Client(
            base_url=process.url, headers={"authorization": f"Bearer {TOKEN}"}, trust_env=False
        ) as http,
    ):
        assert http.get("/healthz").status_code == 200
        full = process.database_file.with_suffix(".sqlite-wal").stat().st_size
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (full, resource.RLIM_INFINITY))
        for reply in (http.get("/healthz"), http.post("/v1/queries", json={})):
            assert problem(reply) == (503, "storage-unavailable") and "disk is full" in reply.text
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert http.get("/healthz").status_code == 200
