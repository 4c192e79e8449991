"""A benchmark's figures, their distance from their aims, and its exit status.

A figure fails if it is worse than in `recorded.json` by more than its allowance. It also fails if
it misses an aim that is firm. A benchmark with no record has only its aims, so all of them are.
"""

import argparse
import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf, sqrt
from pathlib import Path

RECORD = Path(__file__).with_name("recorded.json")
SWING = 0.4
"""The allowance on speed and memory. A ratio to NetworkX has differed by 36% between two runs."""

Record = dict[str, dict[str, float]]
"""By a figure's name, its `value` and its `allowance`."""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    least: float = -inf
    most: float = inf
    """With `least`, the aim."""
    is_firm: bool = True
    """False for an aim that is not reached yet, or that chance alone can miss."""
    allowance: float | None = None
    """How far two runs of the same code may differ. Without one, the figure is not recorded."""
    ideal: float = -inf
    """A move towards this is never a regression."""
    style: str = ".4g"

    @property
    def is_missed(self) -> bool:
        return not self.least <= self.value <= self.most


def cost(name: str, value: float, most: float = inf, is_firm: bool = True) -> Figure:
    """Memory, or a ratio of two times from the same run."""
    return Figure(name, value, most=most, is_firm=is_firm, allowance=SWING * value)


def allowed(figure: Figure, record: Record) -> tuple[float, float]:
    """The allowance is the record's, so that a run cannot excuse itself by being noisy."""
    value, allowance = record[figure.name]["value"], record[figure.name]["allowance"]
    # Against the ideal, only one of the two sides of the comparison is noisy.
    near = allowance / sqrt(2)
    return min(value - allowance, figure.ideal - near), max(value + allowance, figure.ideal + near)


def failure(figure: Figure, record: Record) -> str | None:
    if figure.is_missed and (figure.is_firm or not record):
        return f"{figure.name} misses its aim"
    if figure.name in record:
        low, high = allowed(figure, record)
        if not low <= figure.value <= high:
            return f"{figure.name} has regressed"
    return None


def _span(low: float, high: float, style: str) -> str:
    if low == -inf:
        return f"≤ {high:{style}}"
    return f"≥ {low:{style}}" if high == inf else f"{low:{style}} to {high:{style}}"


def _line(figure: Figure, record: Record) -> str:
    style, cells = figure.style, ["", "", "", ""]
    if (figure.least, figure.most) != (-inf, inf):
        gap = f"{abs(min(figure.value - figure.least, figure.most - figure.value)):{style}}"
        distance = f"MISSED by {gap}" if figure.is_missed else f"{gap} to spare"
        cells[:2] = _span(figure.least, figure.most, style), distance
    if figure.name in record:
        recorded = f"{record[figure.name]['value']:{style}}"
        cells[2:] = recorded, _span(*allowed(figure, record), style)
    return f"| {figure.name} | {figure.value:{style}} | {' | '.join(cells)} |"


def judge(benchmark: str, figures: Iterable[Figure], is_recording: bool = False) -> None:
    """Print each figure as it comes, and exit with 1 if any fails.

    Recording accepts a regression, but a run that misses a firm aim is not recorded.
    """
    records, seen = json.loads(RECORD.read_text("utf-8")), []
    record = records.get(benchmark, {})
    print(f"\n| {benchmark} | now | aim | distance | recorded | allowed |")
    for figure in figures:
        seen.append(figure)
        print(_line(figure, record), flush=True)
    if is_recording:
        record = {
            each.name: {"value": float(each.value), "allowance": float(each.allowance)}
            for each in seen
            if each.allowance is not None
        }
    missed = [each.name for each in seen if each.is_missed]
    print("\nAims missed: " + "; ".join(missed) if missed else "\nAll aims are met.")
    failures = [why for each in seen if (why := failure(each, record))]
    # Or renaming a figure would switch its check off.
    gone = sorted(record.keys() - {each.name for each in seen})
    if failures := failures + [f"{name} is recorded but was not measured" for name in gone]:
        sys.exit("Failed: " + "; ".join(failures))
    if is_recording:
        records = json.loads(RECORD.read_text("utf-8")) | {benchmark: record}
        text = json.dumps(dict(sorted(records.items())), indent=1, ensure_ascii=False)
        RECORD.write_text(text + "\n", "utf-8")
        print(f"Recorded in {RECORD.name}.")
    else:
        print("Nothing has regressed." if record else "There is no record to compare with.")


def parser_with_record(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument(
        "--record", action="store_true", help=f"Keep this run's figures in {RECORD.name}."
    )
    return parser
