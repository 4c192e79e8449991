"""Runs the four parts of the audit, and gathers what they found in one JSON document."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from fgrdp.audit import empirical, exact, hosted_noise, samplers, stories, whole_agent
from fgrdp.audit.cases import Kind
from fgrdp.audit.catalogue import cases_for
from fgrdp.audit.effort import FALSE_ALARM, Effort
from fgrdp_client import noise

Json = dict[str, Any]
Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]
"""Takes a part's name and its number of steps, and gives a function to call after each."""


def audit(effort: Effort, progress: Progress) -> Json:
    parts, violations = {}, []
    for name, part in _PARTS.items():
        parts[name], found = part(effort, progress)
        violations += found
    verdict = {"passed": not violations, "violations": violations, "false_alarm_rate": FALSE_ALARM}
    return verdict | parts


def _exact(effort: Effort, progress: Progress) -> tuple[object, list[str]]:
    cases, found = list(cases_for(effort)), exact.Findings()
    with progress("exact", len(cases)) as advance:
        for so_far in exact.examine(cases, effort.most_ties):
            found = so_far
            advance()
    planned = {kind: tie.used for kind, tie in found.worst_planned.items()}
    pairs = [
        _pair(kind, tie.budget)
        | {"loss": tie.loss, "by_round": tie.by_round, "case": str(tie.case)}
        | {"used_by_planner": planned.get(kind)}
        for kind, tie in sorted(found.worst.items())
    ]
    counts = {"cases": found.cases, "changes": found.changes}
    return counts | {
        "ratio_bound_reached": found.ratio_bound_reached,
        "pairs": pairs,
    }, found.violations


def _empirical(effort: Effort, progress: Progress) -> tuple[object, list[str]]:
    pairs, violations = [], []
    with progress("runs", empirical.BOUNDS) as advance:
        for bound in empirical.lower_bounds(effort.runs, noise.SecureNoise()):
            pairs.append(_pair(bound.kind, bound.budget) | {"loss_at_least": bound.at_least})
            violations += bound.violations
            advance()
    return {"runs": effort.runs, "pairs": pairs}, violations


def _samplers(effort: Effort, progress: Progress) -> tuple[object, list[str]]:
    steps: list[Callable[[], samplers.Check]] = [
        lambda: samplers.flip_rates(effort.rows, noise.SecureNoise()),
        lambda: samplers.laplace_law(effort.samples, noise.SecureNoise()),
        lambda: samplers.independence(effort.coins, noise.SecureNoise),
    ]
    checks, violations = [], []
    with progress("samplers", len(steps)) as advance:
        for step in steps:
            check = step()
            checks.append(_figures(check))
            violations += check.violations
            advance()
    return checks, violations


def _agent(effort: Effort, progress: Progress) -> tuple[object, list[str]]:
    with progress("agent", whole_agent.RUNS + 1) as advance:
        trial = whole_agent.Trial(stories.queries(effort.is_thorough), advance)
        faults = [f"the whole agent: {fault}" for fault in trial.faults()]
        check = hosted_noise.check_hosted_noise(effort.hosted)
        advance()
    found = {"users": effort.hosted, "queries": len(trial.queries), "faults": faults}
    return _figures(check) | found, faults + check.violations


_PARTS = {"exact": _exact, "empirical": _empirical, "samplers": _samplers, "agent": _agent}


def _figures(check: samplers.Check) -> Json:
    figures = {"smallest_p_value": check.oddest.p_value, "threshold": check.threshold}
    return {"name": check.name, "counts": check.counts} | figures


def _pair(kind: Kind, budget: float) -> Json:
    return kind._asdict() | {"budget": budget}
