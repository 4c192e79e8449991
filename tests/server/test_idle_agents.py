"""An agent that only waits costs the database nothing, and still learns what it must."""

import time
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import event

from tests.support.by_hand import ByHand
from tests.support.network import Clock, Network, wait_for


def test_long_polls_that_run_out_share_what_the_upkeep_reads(tmp_path):
    with Network(tmp_path, long_poll_seconds=1, tick_seconds=0.25) as network:
        users, statements = ByHand(network), []
        path = f"/v1/work?after={users.get('/v1/work').json()['cursor']}"
        engine, started = network.replica.database._engine, time.monotonic()
        event.listen(engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
        with ThreadPoolExecutor(80) as pool:
            answers = list(pool.map(users.get, [path] * 80))
        assert all(answer.json()["queries"] == [] for answer in answers)
        # A tick reads the rounds twice.
        ticks = (time.monotonic() - started) / 0.25 + 1
        assert 0 < sum("FROM rounds" in each for each in statements) < 2 * ticks + 20


def test_a_long_poll_that_runs_out_is_not_told_what_was_read_before_it_came(tmp_path):
    with (
        Network(tmp_path, tick_seconds=250) as slow,
        Network(tmp_path / "other", slow.database_url) as other,
    ):
        users = ByHand(slow)
        cursor = users.get("/v1/work").json()["cursor"]
        query = other.start()
        assert [each["id"] for each in users.get(f"/v1/work?after={cursor}").json()["queries"]] == [
            query
        ]


def test_a_replica_keeps_the_sessions_it_knows_until_another_ends_them(tmp_path):
    clock = Clock()
    with (
        Network(tmp_path, clock=clock) as first,
        Network(tmp_path / "other", first.database_url, clock=clock) as other,
    ):
        users = ByHand(first)
        assert users.get("/v1/work").status_code == 200
        for _ in range(2):
            clock.now += 61
            wait_for(lambda: first.replica._next_sweep > clock.now)
        assert len(first.replica.known_sessions) == 1

        assert other.http.post("/v1/removals", json={"users": ["a"]}).status_code == 200
        clock.now += 61
        wait_for(lambda: users.get("/v1/work").status_code == 401)
