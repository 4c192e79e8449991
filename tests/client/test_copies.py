"""A ledger that was copied or restored is noticed before it releases anything."""

import logging
import shutil

import httpx
import networkx as nx
import pytest

from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_reading
from fgrdp_protocol.errors import InputError
from tests.support.greedy_analyst import GreedyAnalyst, anns_agent
from tests.support.network import PlainTransport

ROUNDS = ["joining", "degrees", "rows", "counts"]


class Listening(PlainTransport):
    def __init__(self):
        super().__init__()
        self.released = set()

    def handle_request(self, request):
        if request.url.path.endswith("/reports") and "joining" not in request.url.path:
            self.released.add((request.url.path, request.content))
        return super().handle_request(request)


def copy_of(shard):
    copy = shutil.copytree(shard, shard.with_name("copy"))
    shutil.copytree(shard.with_suffix(".state"), copy.with_suffix(".state"))
    return copy


def spent(shard):
    with opened_for_reading(shard.with_suffix(".state")) as database:
        return set(Ledger(database).spent().values())


@pytest.mark.parametrize("round_", ROUNDS)
def test_of_two_copies_only_one_releases_a_round(network, round_):
    (shard, others), wire = network.split(nx.karate_club_graph(), 2), Listening()
    # The others keep the round open, so that both copies are asked.
    with network.agent(shard, transport=wire) as (first, _), network.agent(others) as (rest, _):
        query = network.start(epsilon=1, alpha=0.5)
        network.drive(query, until=round_, agents=[first, rest])
        with network.agent(copy_of(shard), transport=wire) as (second, _):
            if round_ == "joining":  # That releases nothing, so both may do it.
                second.step()
                network.drive(query, until="degrees", agents=[first, rest])
            first.step()
            with pytest.raises(InputError, match="a copy or a backup"):
                second.step()
            assert network.drive(query, agents=[first, rest])["status"] == "done"
    assert len(wire.released) == 3


def test_a_restored_backup_learns_its_total_and_goes_on_only_when_told_to(network):
    [shard] = network.split(nx.path_graph(3))
    with network.agent(shard) as (agent, _):
        network.drive(network.start(epsilon=1, stat="stars"), agents=[agent])
        backup = copy_of(shard)
        network.drive(network.start(epsilon=2, stat="stars"), agents=[agent])
    for _ in range(2):
        with pytest.raises(InputError, match="--take-over"), network.agent(backup):
            pass
        assert spent(backup) == {3}
    with network.agent(backup, takes_over=True) as (agent, _):
        network.drive(network.start(epsilon=4, stat="stars"), agents=[agent])
    with pytest.raises(InputError, match="--take-over"), network.agent(shard):
        pass
    assert spent(backup) == spent(shard) == {7}


def test_an_analyst_that_was_restored_takes_the_newer_mark(network):
    network.add(nx.path_graph(3))
    for _ in range(2):
        network.ask(epsilon=1, stat="stars")
    with network.replica.database.writing("marks") as connection:
        connection.exec_driver_sql("UPDATE marks SET serial = 1, nonce = 'aa'")
    assert network.ask(epsilon=1, stat="stars")["users"] == 3


@pytest.mark.parametrize("refusal", ["conflicting-report", "round-closed"])
@pytest.mark.parametrize("is_simulated", [True, False])
def test_a_refused_report_is_not_logged_as_sent(tmp_path, caplog, refusal, is_simulated):
    caplog.set_level(logging.INFO, "fgrdp_client")
    analyst, refused = GreedyAnalyst(), [{"user": "ann", "type": refusal, "detail": ""}]

    def refusing(request):
        reply = analyst(request)
        is_report = request.url.path.endswith("reports")
        return httpx.Response(200, json={"refused": refused}) if is_report else reply

    with anns_agent(refusing, tmp_path, is_simulated=is_simulated) as (agent, _):
        answered = analyst.ask(agent, "joining", "degrees")
    assert refusal in caplog.text and "sent" not in caplog.text
    assert len(answered) == (1 if refusal == "conflicting-report" else 2)
