"""No harm to any one file of a ledger lowers what was spent, or makes it forget a report."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent, opened_for_reading
from fgrdp_protocol.errors import InputError
from tests.stored.test_old_state import restore
from tests.support.greedy_analyst import QUERY, GreedyAnalyst, anns_agent

SECRET = "a-friend-whom-nobody-may-find"


def contents(database):
    ledger = Ledger(database)
    reports = [ledger.reports(QUERY, round_, ["ann"]) for round_ in ("degrees", "rows")]
    return ledger.spent(), ledger.limits, reports, list(ledger.friends(QUERY)), ledger.entries()


@pytest.fixture(scope="module", params=["killed", "stopped"])
def left(request, tmp_path_factory):
    """A state folder as an agent leaves it in mid-query, and what it should hold."""
    folder, analyst = tmp_path_factory.mktemp("ann"), GreedyAnalyst()
    with anns_agent(analyst, folder) as (agent, ledger):
        analyst.ask(agent, query="a" * 16)
        analyst.ask(agent, "joining", "degrees", "rows")
        shutil.copytree(folder / "state", folder / "killed")
        expected = contents(ledger._db)
    assert (folder / "killed/ledger.sqlite-wal").stat().st_size and expected[0] == {"ann": 4}
    return (folder / "state").rename(folder / "stopped").with_name(request.param), expected


def harms(data):
    yield from (None, b"", data[: len(data) // 2])
    # Most bytes are unused zeros, so the flips go where there is something.
    used, rng = np.flatnonzero(np.frombuffer(data, np.uint8)), np.random.default_rng(0)
    for at in rng.permutation(used)[:120].tolist():
        yield data[:at] + bytes([data[at] ^ 1 << rng.integers(8)]) + data[at + 1 :]


@pytest.mark.parametrize("opened", [opened_for_agent, opened_for_reading])
def test_after_any_harm_to_one_file_the_agent_has_it_all_or_stops(left, opened, tmp_path):
    (folder, expected), stops = left, set()
    for file in folder.iterdir():
        for number, harmed in enumerate(harms(file.read_bytes())):
            copy = shutil.copytree(folder, tmp_path / f"{file.name}-{number}")
            (copy / file.name).unlink() if harmed is None else (copy / file.name).write_bytes(
                harmed
            )
            try:
                with opened(copy) as database:
                    assert contents(database) == expected, (file.name, number)
            except InputError as error:
                assert "ledger.sqlite" in str(error)
                stops.add(file.name)
            shutil.rmtree(copy)
    assert stops == {"ledger.sqlite", *["ledger.sqlite-wal"] * (folder.name == "killed")}


def test_whoever_loses_her_ledger_is_told_how_much_it_held(left, tmp_path):
    (shutil.copytree(left[0], tmp_path / "state") / "ledger.sqlite").unlink()
    for _ in range(2):
        with (
            pytest.raises(InputError, match=r"missing or empty.*by the 4 that was spent"),
            opened_for_agent(tmp_path / "state"),
        ):
            pass


def test_damage_while_the_agent_runs_is_found_before_the_next_charge(tmp_path):
    analyst = GreedyAnalyst()
    with pytest.raises(RuntimeError, match="checksum"), anns_agent(analyst, tmp_path) as (agent, _):
        analyst.ask(agent, "joining")
        with closing(sqlite3.connect(tmp_path / "state/ledger.sqlite")) as other, other:
            other.execute("UPDATE charges SET epsilon = '0'")
        analyst.ask(agent, "joining", query="b" * 16)


def test_deleting_the_lock_lets_no_second_agent_in(tmp_path):
    with opened_for_agent(tmp_path):
        (tmp_path / "lock").unlink()
        with pytest.raises(InputError, match="another agent"), opened_for_agent(tmp_path):
            pass


def on_disk(folder):
    return b"".join(file.read_bytes() for file in folder.iterdir())


@pytest.mark.parametrize("friends", [1, 3000])
def test_a_closed_querys_friend_list_is_in_no_file(tmp_path, friends):
    analyst = GreedyAnalyst()
    with anns_agent(analyst, tmp_path, [f"{SECRET}-{n}" for n in range(friends)]) as (agent, _):
        analyst.ask(agent)
        assert SECRET.encode() in on_disk(tmp_path / "state")
        analyst.end(agent)
        assert SECRET.encode() not in on_disk(tmp_path / "state")


def test_a_ledger_of_version_1_is_read_as_it_is_and_is_scrubbed_when_it_is_sealed(tmp_path):
    restore(
        Path(__file__).parents[1] / "stored/version-1/shard-0-ledger.sql",
        tmp_path / "ledger.sqlite",
    )
    with closing(sqlite3.connect(tmp_path / "ledger.sqlite", isolation_level=None)) as old:
        old.execute("PRAGMA secure_delete = OFF")
        old.execute("INSERT INTO settings VALUES ('gone', ?)", [SECRET * 1000])
        old.execute("DELETE FROM settings WHERE name = 'gone'")
    with opened_for_reading(tmp_path) as database:
        before = Ledger(database).entries()
    assert len(before) == 2 and SECRET.encode() in on_disk(tmp_path)
    with opened_for_agent(tmp_path) as database:
        assert Ledger(database).entries() == before
        assert SECRET.encode() not in on_disk(tmp_path)
        assert database.execute("PRAGMA fullfsync").fetchone() == (1,)


def test_friends_who_were_told_different_orders_have_different_fingerprints(tmp_path):
    fingerprints = []
    for number, order in enumerate([[3, 4, 5, 0, 1, 2], [3, 4, 5, 0, 1, 2], [3, 4, 5, 1, 0, 2]]):
        analyst = GreedyAnalyst()
        analyst.plan["order"] = order
        with anns_agent(analyst, tmp_path / str(number), ["bob"] * number) as (agent, ledger):
            analyst.ask(agent, "joining", "degrees")
            assert ledger.entries()[0].fingerprint is None
            # One of them sees no counts round, as may happen to a user in the core.
            analyst.ask(agent, *["rows", "counts"][: 1 + number])
            analyst.end(agent)
            fingerprints.append(ledger.entries()[0].fingerprint)
    assert fingerprints[0] == fingerprints[1] != fingerprints[2]
