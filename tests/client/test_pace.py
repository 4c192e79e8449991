"""A lone agent's requests come at times that her friends do not move. The clock here is a fake."""

import pytest

from fgrdp_client import pace
from fgrdp_client.ledger import Ledger
from fgrdp_client.views import Views
from fgrdp_protocol.release import user
from tests.support.boards import band, board_at, terms_of
from tests.support.greedy_analyst import GreedyAnalyst, anns_agent


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


class TimingAnalyst(GreedyAnalyst):
    def __init__(self, clock):
        super().__init__()
        self.clock, self.times = clock, []

    def __call__(self, request):
        self.times.append(round(self.clock.now, 9))
        return super().__call__(request)


def times_of(folder, monkeypatch, seconds, is_simulated=False):
    """When her requests come, if each step that touches her friend list takes so long."""
    analyst = TimingAnalyst(clock := Clock())
    steps = [(Views, "refresh"), (user, "report_rows"), (user, "report_values")]
    steps += [(Ledger, name) for name in ("spend", "friends", "store", "close")]
    with monkeypatch.context() as patch:
        patch.setattr(pace, "time", clock)
        for owner, name in steps:
            real = getattr(owner, name)
            patch.setattr(owner, name, lambda *a, real=real: clock.sleep(seconds) or real(*a))
        with anns_agent(analyst, folder, is_simulated=is_simulated) as (agent, _):
            analyst.ask(agent)
            analyst.end(agent)
            agent.step()
    return analyst.times


def test_however_long_her_work_takes_her_requests_come_at_the_same_times(tmp_path, monkeypatch):
    assert times_of(tmp_path / "a", monkeypatch, 0.001) == times_of(
        tmp_path / "b", monkeypatch, 0.1
    )


def test_work_that_overruns_ends_at_a_double_of_its_slot_and_is_logged(
    tmp_path, monkeypatch, caplog
):
    times = times_of(tmp_path, monkeypatch, 0.7)
    assert sorted(set(times))[:2] == [0, 2]
    assert "which the analyst can notice" in caplog.text


def test_a_simulated_user_does_not_wait(tmp_path, monkeypatch):
    assert set(times_of(tmp_path, monkeypatch, 0, is_simulated=True)) == {0}


def test_her_slot_grows_with_the_users_after_her_up_to_ten_thousand():
    users = 30_000
    board = board_at("counts", terms_of(epsilon=1), [1] * users, bands=(band(users, "2/5", "2/5"),))
    first, middle, late, last = (pace.slot_for(board, n) for n in (0, 19_999, 29_000, users - 1))
    assert first == middle == pytest.approx(6.5, abs=0.01)
    assert first > late > last == pace.SHORTEST_SLOT
