"""A study's results as tidy rows, and as CSV."""

import re
from collections.abc import Mapping
from typing import Any

from fgrdp.cli.degree_points import shown_point
from fgrdp.experiments.cells import Cell
from fgrdp.experiments.outcomes import DegreeOutcome, DegreePoint, Outcome
from fgrdp.experiments.samples import Sample
from fgrdp.experiments.store import Kept, Settings
from fgrdp.experiments.studies import Study
from fgrdp_protocol import text_out

Row = dict[str, Any]

_NOT_TEXT_IN_A_SPREADSHEET = re.compile(r"\s*[=+\-@]|[\t\r]|[\d\s.,:/%eE+-]+\Z")


def study_rows(
    study: Study,
    graph_name: str,
    settings: Settings,
    samples: Mapping[int, Sample],
    outcomes: Mapping[Cell, Kept],
) -> list[Row]:
    rows: list[Row] = []
    for setting, cell in study.points(settings.users):
        counts, (outcome, version) = samples[cell.users].exact, outcomes[cell]
        about = {
            "graph": graph_name,
            "study": study.name,
            "statistic": cell.statistic,
            "protocol": cell.protocol,
            "private": "yes" if cell.is_private else "no",
            "series": setting.series,
            "x": setting.x,
            "users": cell.users,
            "edges": counts["edges"],
            "max_degree": counts["max_degree"],
            "epsilon_1": setting.epsilon[0],
            "budgets": "|".join(f"{budget:g}" for budget in setting.epsilon),
            "levels_of": setting.levels_of,
            "strict_share": setting.shares[0],
            "repeats": settings.repeats,
            "seed": settings.seed,
        }
        if isinstance(outcome, DegreeOutcome):
            figures = [_degree_columns(point, cell.users) for point in outcome.points]
        else:
            figures = [_error_columns(counts[cell.statistic], outcome)]
        rows += [about | each | {"version": version} for each in figures]
    return rows


def _error_columns(exact: float, outcome: Outcome) -> Row:
    paper_mse = outcome.mse / exact if exact else None
    return {"exact": exact, **outcome.model_dump(), "paper_mse": paper_mse}


def _degree_columns(point: DegreePoint, users: int) -> Row:
    first: Row = dict.fromkeys(["value", "stderr", "low", "high", "told_from_zero"])
    if point.first_run:
        is_told = shown_point(point.first_run.model_dump(), users).value is not None
        first |= point.first_run.model_dump(exclude={"at_least"})
        first["told_from_zero"] = "yes" if is_told else "no"
    return {"x": point.at_least} | _error_columns(point.exact, point.errors) | first


def as_csv(rows: list[Row]) -> bytes:
    named = (row | {"graph": _as_text(row["graph"])} for row in rows)
    return text_out.as_csv(list(rows[0]), named).encode()


def _as_text(name: str) -> str:
    """An apostrophe keeps a spreadsheet from taking a name for a formula, a number or a date."""
    return f"'{name}" if _NOT_TEXT_IN_A_SPREADSHEET.match(name) else name
