"""No harm to any one file of a ledger lowers what was spent, or makes it forget a report."""

import errno
import fcntl
import os
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from fgrdp_client import home, seal
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent, opened_for_reading
from fgrdp_protocol.errors import InputError, RunError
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


@pytest.mark.parametrize(
    ("user", "friend", "double"),
    [
        ("ann@x.org", "@Bob@x.org", "@Bob@x.org"),
        ("ann@x.org", "bob@x.org", "@Ann@x.org"),
        ("ann", "@Cat", "@cat"),
    ],
    ids=["of her friend", "of herself", "of a plain name"],
)
def test_a_double_on_the_roster_leaves_her_no_fingerprint(tmp_path, caplog, user, friend, double):
    for last in ("fay", double):
        analyst = GreedyAnalyst()
        # The first to enrol gets the key that all spellings share.
        roster = [last, user, "cat"] if "Ann" in last else [user, "cat", last]
        analyst.says["degrees"]["roster"] = [*roster[:2], "bob@x.org", roster[2], "dan", "eve"]
        with anns_agent(analyst, tmp_path / last, [friend], user=user) as (agent, ledger):
            analyst.ask(agent)
            assert bool(ledger.entries()[0].fingerprint) == (last == "fay")
            analyst.end(agent)
            assert bool(ledger.entries()[0].fingerprint) == (last == "fay")
    assert "mistaken for another member" in caplog.text


def fail_with(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def test_on_a_full_disk_she_is_told_to_keep_her_ledger(left, tmp_path, monkeypatch):
    folder = shutil.copytree(left[0], tmp_path / "state")
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", fail_with(errno.ENOSPC))
        with pytest.raises(InputError) as at_start, opened_for_agent(folder):
            pass
    with pytest.raises(RunError) as later, opened_for_agent(folder) as database:
        database.execute("PRAGMA max_page_count = 1")
        Ledger(database).store(QUERY, "counts", {"ann": bytes(100_000)})
    for message in (str(at_start.value), str(later.value)):
        assert "disk has room" in message and not re.search("restore|move|--state", message)
    with opened_for_agent(folder) as database:
        assert contents(database) == left[1]


def test_a_file_system_with_no_full_sync_is_used_all_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(seal, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", fail_with(errno.ENOTSUP))
    with opened_for_agent(tmp_path):
        assert seal.Seal.read(tmp_path)


def test_on_windows_her_folder_outlasts_the_stores_python(tmp_path, monkeypatch):
    monkeypatch.setattr(home.platform, "system", lambda: "Windows")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "Local"))
    assert home.usual_folder() == tmp_path / ".fgrdp"
    with opened_for_agent(tmp_path / "Local/fgrdp"):
        assert home.usual_folder() == tmp_path / "Local/fgrdp"
    old, new = (
        tmp_path / f"Local/Packages/PythonSoftwareFoundation.Python.{each}_x/LocalCache/Local/fgrdp"
        for each in ("3.9", "3.12")
    )
    for cap, folder in enumerate([old, new], 1):
        with opened_for_agent(folder) as database:
            Ledger(database).set_limits(cap=cap)
        os.utime(folder / "seal", (2e9 + cap, 2e9 + cap))
    with opened_for_reading(home.usual_folder()) as database:
        assert Ledger(database).limits.cap == 2
    assert home.stranded_folders() == [old]
