"""Backups, and a database that goes back in time under a running analyst."""

import shutil
import sqlite3
from contextlib import closing

import networkx as nx
import pytest
from sqlalchemy import insert, update
from typer.testing import CliRunner

from fgrdp import InputError
from fgrdp.cli.main import app
from fgrdp_server.storage.tables import directory
from tests.stored.test_old_state import STORED
from tests.stored.test_old_state import restore as load_dump
from tests.support.by_hand import ByHand
from tests.support.network import HUGE, TOKEN, Network, wait_for


def clique(first, users):
    return nx.complete_graph(range(first, first + users))


def command(*arguments, data, database=None):
    flags = ["--data", data, *(["--database", database] if database else [])]
    variables = {"FGRDP_TOKEN": None, "FGRDP_DATABASE": None}
    return CliRunner().invoke(
        app, list(map(str, [*arguments, *flags])), env=variables, catch_exceptions=False
    )


@pytest.fixture
def live(tmp_path, database_url):
    (tmp_path / "token").write_text(TOKEN)
    with Network(tmp_path, database_url) as network:
        shared = database_url if database_url.startswith("postgres") else None
        network.do = lambda name: (
            command(name, tmp_path / "saved", data=tmp_path, database=shared).stderr
        )
        yield network


def triangles(result):
    return round(result["estimates"]["triangles"]["value"])


def test_a_backup_of_a_running_analyst_restores_all_of_it_elsewhere(live, tmp_path):
    live.add(clique(0, 200))
    result = live.ask(epsilon=HUGE, stat="stars")
    assert "200 members and 1 result" in live.do("backup")
    assert (tmp_path / "saved").stat().st_mode & 0o077 == 0
    command("restore", tmp_path / "saved", data=tmp_path / "new")
    assert (tmp_path / "new/token").read_text().strip() == TOKEN
    with Network(tmp_path / "new") as moved:
        assert moved.http.get("/v1/queries").json()[0]["result"] == result
        assert moved.http.get("/v1/network").json()["enrolled"] == 200


def test_a_restore_under_a_running_analyst_leaves_no_stale_directory(live):
    live.add(clique(0, 20))
    live.do("backup")
    live.add(clique(100, 10))
    assert triangles(live.ask(epsilon=HUGE)) == 1140 + 120
    live.do("restore")
    lost = live.agents.pop()
    live.add(clique(200, 5))
    assert triangles(live.ask(epsilon=HUGE)) == 1140 + 10
    lost.enrol()
    live.agents.append(lost)
    assert triangles(live.ask(epsilon=HUGE)) == 1140 + 10 + 120


def test_a_query_that_loses_a_round_fails_clearly_and_a_lost_session_is_noticed(live):
    live.add(clique(0, 6))
    query = live.start(epsilon=HUGE, alpha=0.5)
    live.do("backup")
    live.drive(query, until="counts")
    latecomers = ByHand(live)
    assert latecomers.get("/v1/work").status_code == 200
    live.do("restore")
    assert "went back to an earlier state" in wait_for(lambda: live.status(query)["error"])
    wait_for(lambda: latecomers.get("/v1/work").status_code == 401)
    assert triangles(live.ask(epsilon=HUGE)) == 20


def test_a_directory_with_a_gap_is_mended_at_the_start(tmp_path, database_url):
    with Network(tmp_path, database_url) as network:
        shards = [*network.split(clique(0, 20)), *network.split(clique(100, 5))]
        for shard in shards:
            network.enter_context(network.agent(shard))
        with network.replica.database.writing("users") as connection:
            connection.execute(update(directory).filter_by(start=20).values(start=30))
            first = connection.execute(directory.select().filter_by(start=0)).one().packed
            connection.execute(insert(directory).values(start=35, packed=first[:8]))
    with Network(tmp_path, database_url) as network:
        network.agents += [network.enter_context(network.agent(shard))[0] for shard in shards]
        assert network.replica.members.summary().entries == 25
        assert triangles(network.ask(epsilon=HUGE)) == 1150


def test_a_restore_names_the_removed_who_are_back_and_can_be_undone(live, tmp_path):
    ByHand(live)
    live.do("backup")
    live.http.post("/v1/removals", json={"users": ["c"]})
    said = live.do("restore")
    assert "removed since then are back" in said and "left or been removed: c" in said
    assert live.http.get("/v1/network").json()["enrolled"] == 4
    next(tmp_path.glob("before-restore-*")).replace(tmp_path / "saved")
    live.do("restore")
    assert live.http.get("/v1/network").json()["enrolled"] == 3


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_a_backup_leaves_an_older_database_as_it_is_and_restores_over_a_damaged_one(
    stored, tmp_path
):
    load_dump(stored / "analyst.sql", database := tmp_path / "analyst.sqlite")
    (tmp_path / "token").write_text(TOKEN)

    def dump():
        with closing(sqlite3.connect(database)) as connection:
            return list(connection.iterdump())

    before = dump()
    command("backup", tmp_path / "saved", data=tmp_path)
    assert dump() == before
    database.write_bytes(b"rubbish" * 1000)
    assert "was damaged" in command("restore", tmp_path / "saved", data=tmp_path).stderr
    with Network(tmp_path) as network:
        assert triangles(network.http.get("/v1/queries").json()[1]["result"]) == 4


def test_bad_files_are_refused_and_nothing_changes(network, tmp_path):
    ByHand(network)
    (tmp_path / "token").write_text(TOKEN)
    command("backup", saved := tmp_path / "saved", data=tmp_path)
    (tmp_path / "cut").write_bytes(saved.read_bytes()[:-9000])
    (tmp_path / "empty").touch()
    shutil.copy(saved, tmp_path / "newer")
    with closing(sqlite3.connect(tmp_path / "newer")) as newer, newer:
        newer.execute("UPDATE fgrdp_backup SET version = 2")
    for name, file, cause in [
        *(("restore", each, "not from `fgrdp backup`") for each in ("cut", "empty", "token")),
        ("restore", "newer", "newer fgrdp"),
        ("restore", "missing", "No such file"),
        ("backup", "analyst.sqlite", "is no backup"),
        ("backup", "no/folder", "cannot write"),
    ]:
        with pytest.raises(InputError, match=cause):
            command(name, tmp_path / file, data=tmp_path)
    with pytest.raises(InputError, match="there is no"):
        command("backup", saved, data=tmp_path / "elsewhere")
    assert network.http.get("/v1/network").json()["enrolled"] == 4


def test_a_restore_works_whichever_page_is_damaged_and_with_no_token(tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    with Network(tmp_path) as network:
        ByHand(network)
        command("backup", saved := tmp_path / "saved", data=tmp_path)
    command("restore", saved, data=tmp_path / "whole")
    whole = (tmp_path / "whole/analyst.sqlite").read_bytes()
    for start in range(0, len(whole), 3 * 4096):
        (data := tmp_path / str(start)).mkdir()
        (data / "analyst.sqlite").write_bytes(whole[:start] + bytes(4096) + whole[start + 4096 :])
        (data / "token").touch()
        assert "Restored 4 members" in command("restore", saved, data=data).stderr
        assert (data / "token").read_text().strip() == TOKEN


def test_a_restore_names_those_who_came_and_were_removed_after_the_backup(live):
    live.do("backup")
    ByHand(live)
    live.http.post("/v1/removals", json={"users": ["c"]})
    assert "left or been removed: c" in live.do("restore")


@pytest.mark.parametrize("token", [TOKEN, "another"])
def test_a_backup_follows_a_link_and_never_replaces_another_networks(network, tmp_path, token):
    ByHand(network)
    (tmp_path / "token").write_text(TOKEN)
    (link := tmp_path / "link").symlink_to(saved := tmp_path / "saved")
    command("backup", link, data=tmp_path)
    before = saved.read_bytes()
    (other := tmp_path / "other").mkdir()
    (other / "token").write_text(token)
    with Network(other), pytest.raises(InputError, match="of another network"):
        command("backup", saved, data=other)
    assert saved.read_bytes() == before
