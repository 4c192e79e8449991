"""`fgrdp audit` as its users run it."""

import json
import subprocess
import sys
from dataclasses import replace
from itertools import combinations_with_replacement, islice

import pytest
from typer.testing import CliRunner

from fgrdp.audit import effort, report, stories
from fgrdp.audit.cases import SETTINGS
from fgrdp.cli.main import app
from tests.lab.audit import broken

# The audit needs over a minute of one core, and gets a third of one beside the other tests.
pytestmark = pytest.mark.timeout(800)


@pytest.fixture(scope="module")
def quick():
    """Sound code fails here with probability below 5·10⁻⁷."""
    command = [sys.executable, "-m", "fgrdp", "audit", "--quick", "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[:2000] + done.stderr
    return json.loads(done.stdout)


def test_the_audit_passes(quick):
    assert quick["passed"]
    assert quick["violations"] == []
    assert quick["false_alarm_rate"] < 1e-6


def test_every_kind_of_pair_is_covered(quick):
    kinds = [(p["protocol"], p["strict_when"], *p["levels"]) for p in quick["exact"]["pairs"]]
    levels = list(combinations_with_replacement((1, 2, 3), 2))
    assert kinds == sorted((*setting, *pair) for setting in SETTINGS for pair in levels)


def test_scaled_wastes_at_most_two_percent_of_any_pairs_budget(quick):
    used = [p["used_by_planner"] for p in quick["exact"]["pairs"] if p["protocol"] == "scaled"]
    # At a budget of 12, rounding the flip probability gives up another two millionths.
    assert min(used) == pytest.approx(1, abs=0.02 + 1e-5)
    assert max(used) == pytest.approx(1, abs=1e-8)


def test_the_bound_on_the_ratio_is_nearly_reached(quick):
    assert 0.99 < quick["exact"]["ratio_bound_reached"] <= 1


def test_the_empirical_attack_has_power(quick):
    # The relaxed pairs' bounds lie near 1, with a standard deviation near 0.1.
    assert max(pair["loss_at_least"] for pair in quick["empirical"]["pairs"]) > 0.4


def test_people_get_tables_and_a_verdict(quick, monkeypatch):
    monkeypatch.setattr(report, "audit", lambda *_: quick)
    shown = CliRunner().invoke(app, ["audit"])
    assert shown.exit_code == 0
    for text in ("worst loss", "loss is at least", "independence", "Passed."):
        assert text in shown.stdout


def test_a_violation_is_named_and_exits_with_1(monkeypatch):
    first = list(islice(report.cases_for(effort.QUICK), 120))
    monkeypatch.setattr(report, "cases_for", lambda _: first)
    few = {"runs": 40, "rows": 10, "samples": 100, "coins": 100, "hosted": 200}
    monkeypatch.setattr(effort, "QUICK", replace(effort.QUICK, **few))
    monkeypatch.setattr(stories, "queries", lambda _: stories.draining(1))
    broken.half_the_count_noise(monkeypatch)
    shown = CliRunner().invoke(app, ["audit", "--quick"])
    assert shown.exit_code == 1
    assert "Violation: scaled, both: a tie between levels 1 and 1 loses 2, above" in shown.stdout
    assert "FAILED." in shown.stdout
