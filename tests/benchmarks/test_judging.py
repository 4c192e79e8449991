import json

import accuracy
import judging
import numpy as np
import pytest
import repetition
import sampling
import scale
from judging import Figure, cost, judge

from fgrdp.graphs.generate import social_graph

COMMITTED = json.loads(judging.RECORD.read_text("utf-8"))


@pytest.fixture(autouse=True)
def record(tmp_path, monkeypatch):
    """A copy, so that no test can rewrite the committed one."""
    (path := tmp_path / "recorded.json").write_text(json.dumps(COMMITTED))
    monkeypatch.setattr(judging, "RECORD", path)
    return path


def complaint(benchmark, *arguments):
    """What a benchmark exits with. Python turns any text into the status 1."""
    try:
        benchmark(*arguments)
    except SystemExit as stop:
        return stop.code
    return None


def test_a_missed_aim_is_shown_and_only_a_regression_fails(capsys):
    def run(value, is_recording=False):
        return complaint(judge, "new", [cost("time", value, 2, is_firm=False)], is_recording)

    assert run(3) == "Failed: time misses its aim"
    assert run(3, is_recording=True) is None
    assert run(4) is None
    assert "| time | 4 | ≤ 2 | MISSED by 2 | 3 | ≤ 4.2 |" in capsys.readouterr().out
    assert run(0.1) is None
    assert run(4.3) == run(np.nan) == "Failed: time has regressed"


def test_a_firm_aim_fails_within_the_allowance_and_cannot_be_recorded_away(record):
    judge("new", [cost("time", 10.9, 11)], is_recording=True)
    before = record.read_text("utf-8")
    for is_recording in (False, True):
        assert "misses its aim" in complaint(judge, "new", [cost("time", 11.1, 11)], is_recording)
    assert record.read_text("utf-8") == before


def test_recording_rewrites_one_benchmark_and_a_lost_figure_fails(record):
    judge("new", [cost("old", 1)], is_recording=True)
    assert "old is recorded but was not measured" in complaint(judge, "new", [cost("time", 5)])
    judge("new", [cost("time", 5), Figure("only shown", 1)], is_recording=True)
    expected = COMMITTED | {"new": {"time": {"value": 5, "allowance": 2}}}
    assert json.loads(record.read_text("utf-8")) == expected


def test_coverage_may_move_to_its_ideal_but_not_far_past_it():
    def run(share, is_recording=False):
        figure = sampling.coverage("covered", share, 40_000, 0.93, 0.99)
        return complaint(judge, "new", [figure], is_recording)

    run(0.992, is_recording=True)
    assert [bool(run(share)) for share in (1, 0.993, 0.95, 0.94)] == [True, False, False, True]


def study(seed, spread=1.0, shift=0.0, reach=1.96):
    """24 cells of 400 normal errors."""
    cells = np.random.default_rng(seed).normal(shift, spread, (24, 400))
    return accuracy.with_means(
        [
            sampling.rmse(f"{cell}: RMSE", errors),
            sampling.bias(f"{cell}: bias", errors.mean() / spread, 400),
            sampling.coverage(f"{cell}: coverage", np.mean(abs(errors) < reach), 400, 0.93, 0.99),
        ]
        for cell, errors in enumerate(cells)
    )


def test_another_random_stream_passes():
    """Each study has a false alarm under 1% of the time, so five in 100 are a 0.3% event."""
    failed = 0
    for seed in range(100):
        complaint(judge, "new", study([seed, 0]), True)
        failed += bool(complaint(judge, "new", study([seed, 1])))
    assert failed < 5


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ({"spread": 1.07}, "RMSE"),
        ({"shift": 0.1}, "bias"),
        ({"reach": 1.8}, "coverage"),
        ({"reach": 2.2}, "coverage"),
    ],
)
def test_a_small_change_in_every_cell_fails(change, kind):
    judge("new", study(0), is_recording=True)
    assert f"all cells: {kind} has regressed" in complaint(judge, "new", study(1, **change))


def test_one_wild_run_does_not_widen_its_own_allowance():
    errors = np.random.default_rng(0).normal(size=400)
    judge("new", [sampling.rmse("error", errors)], is_recording=True)
    errors[0] = 30
    assert complaint(judge, "new", [sampling.rmse("error", errors)])


@pytest.mark.parametrize(("slowdown", "fails"), [(1, False), (1.5, True)])
def test_the_repetition_benchmark_follows_its_record(monkeypatch, slowdown, fails):
    ratios = (each["value"] * slowdown for each in COMMITTED["repetition"].values())
    monkeypatch.setattr("sys.argv", ["repetition.py"])
    monkeypatch.setattr(repetition, "real_graph", lambda name: social_graph(50, 4))
    monkeypatch.setattr(repetition, "networkx_seconds", lambda graph: 1)
    monkeypatch.setattr(repetition, "seconds_per_repetition", lambda *_, **__: next(ratios))
    assert bool(complaint(repetition.main)) == fails


def test_connections_fail_on_slower_code_but_not_on_a_slower_machine(monkeypatch):
    def run(yardstick, slowdown):
        ratio = COMMITTED["scale connections"]["an agent's round: × NetworkX"]["value"]
        outcome = scale.Outcome(analyst_cpu=ratio * slowdown * yardstick * 2000, rounds=1)
        monkeypatch.setattr(scale, "measure", lambda *_, **__: outcome)
        monkeypatch.setattr("common.networkx_seconds", lambda *_: yardstick)
        return complaint(scale.main)

    monkeypatch.setattr("sys.argv", ["scale.py", "connections"])
    assert run(yardstick=0.05, slowdown=1) is run(yardstick=0.5, slowdown=1) is None
    assert run(yardstick=0.05, slowdown=1.5) == "Failed: an agent's round: × NetworkX has regressed"
