"""A lone agent's requests come at times that her friends do not move. The clock here is a fake."""

from itertools import count

import numpy as np
import pytest

from fgrdp_client import pace
from fgrdp_client.ledger import Ledger
from fgrdp_client.views import Views
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.release import user
from fgrdp_protocol.stats.paper import release as paper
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


def times_of(folder, monkeypatch, seconds, is_simulated=False, public=0):
    """When her requests come, if each step that touches her friend list takes so long.

    A report also takes `public` seconds, whoever her friends are.
    """

    def slowed(real):
        def step(*args):
            lists = [each for each in args if isinstance(each, Lists)]
            clock.sleep(public * len(lists) + seconds * all(len(each.items) for each in lists))
            return real(*args)

        return step

    analyst = TimingAnalyst(clock := Clock())
    steps = [(Views, "refresh"), (user, "report_rows"), (user, "report_values")]
    steps += [(Ledger, name) for name in ("spend", "friends", "store", "close")]
    with monkeypatch.context() as patch:
        patch.setattr(pace, "time", clock)
        for owner, name in steps:
            patch.setattr(owner, name, slowed(getattr(owner, name)))
        with anns_agent(analyst, folder, is_simulated=is_simulated) as (agent, _):
            analyst.ask(agent)
            analyst.end(agent)
            agent.step()
    return analyst.times


@pytest.mark.parametrize("public", [0, 0.45, 30])
def test_however_long_her_work_takes_her_requests_come_at_the_same_times(
    tmp_path, monkeypatch, public
):
    few, many = (times_of(tmp_path / str(s), monkeypatch, s, public=public) for s in (0.001, 0.1))
    assert few == many


def test_a_star_count_takes_one_binomial_whatever_her_degree(monkeypatch):
    asked = []
    monkeypatch.setattr(paper.math, "comb", lambda *both: asked.append(both) or 1)
    paper.star_counts(np.array([900]), 450)
    assert asked == [(900, 450)]


def test_she_is_in_no_more_queries_at_once_than_an_honest_analyst_opens(tmp_path):
    analyst = GreedyAnalyst()
    analyst.terms["epsilon"] = ["1/100", "1/50"]
    analyst.open = [{"id": f"{number:016x}", "round": "joining"} for number in range(300)]
    with anns_agent(analyst, tmp_path) as (agent, ledger):
        agent.step()
        assert len(ledger.entries()) == len(analyst.reports) == 16


def test_a_join_in_her_hundredth_query_reads_no_more_than_in_her_second(tmp_path):
    analyst, steps = GreedyAnalyst(), []
    analyst.terms["epsilon"] = ["1/100", "1/50"]
    with anns_agent(analyst, tmp_path, [f"friend-{n}" for n in range(3000)]) as (agent, ledger):
        for number in range(100):
            steps.append(count())
            ledger._db.set_progress_handler(lambda: not next(steps[-1]) + 1, 1)
            analyst.ask(agent, "joining", query=f"{number:016x}")
        assert next(steps[-1]) < 1.1 * next(steps[1])
        analyst.end(agent)
        assert (tmp_path / "state/ledger.sqlite").stat().st_size < 130_000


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
    assert 7.1 > first > middle == pytest.approx(6.5, abs=0.1)
    assert middle > late > last == pace.SHORTEST_SLOT
