"""What any release stored still opens, whole. Add a folder for a new format; never edit one.

Each folder is a network of four mutual friends, stopped with one query done and a second one
halfway through its rows round.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from shutil import copy, copytree

import pytest

from fgrdp_client.home import Membership
from fgrdp_reading.options import ReadOptions
from tests.support.network import HUGE, Network

STORED = sorted(Path(__file__).parent.glob("version-*"))


def restore(dump, path):
    path.parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(dump.read_text())


@pytest.mark.parametrize("stored", STORED, ids=lambda p: p.name)
def test_a_stored_network_keeps_its_results_and_charges_and_finishes_its_query(stored, tmp_path):
    restore(stored / "analyst.sql", tmp_path / "analyst.sqlite")
    with Network(tmp_path) as network:
        for name in ("shard-0", "shard-1"):
            restore(stored / f"{name}-ledger.sql", tmp_path / f"{name}.state" / "ledger.sqlite")
            for seal in stored.glob(f"{name}-seal"):
                copy(seal, tmp_path / f"{name}.state" / "seal")
            agent, ledger = network.enter_context(
                network.agent(copytree(stored / name, tmp_path / name))
            )
            network.agents.append(agent)
            assert list(ledger.spent().values()) == [4 * HUGE] * 2
            assert [entry.terms.protocol for entry in ledger.entries()] == ["scaled"] * 2

        unfinished, done = network.http.get("/v1/queries").json()
        assert (unfinished["status"], unfinished["rounds"][-1]["reported"]) == ("rows", 2)
        for status in (done, network.drive(unfinished["id"])):
            assert round(status["result"]["estimates"]["triangles"]["value"]) == 4


def test_a_members_settings_are_read():
    found = Membership.read(Path(__file__).with_name("version-2"))
    assert (found.followers.name, found.ties, found.level) == ("followers.csv", "either", 2)
    assert ReadOptions(**found.reading).encoding == "utf-8"
