"""The degree distribution of one result, and its errors over many runs, as tables."""

from collections import Counter
from typing import Any

from rich.table import Table

from fgrdp.cli.degree_points import LIKE_ZERO, shown_point
from fgrdp_protocol.sizes import counted
from fgrdp_terminal.tables import table


def distribution_table(result: dict[str, Any]) -> Table | None:
    # An older analyst's result has no such key.
    if not (distribution := result.get("degree_distribution")):
        return None
    exact = {each["at_least"]: each["value"] for each in result.get("exact_degrees", ())}
    rows = table("friends", "users", "95% interval", *(["exact"] if exact else []))
    for raw in distribution:
        point = shown_point(raw, result["users"])
        cells = (
            [LIKE_ZERO, f"at most {point.high:,}"]
            if point.value is None
            else [f"{point.value:,}", f"{point.low:,} to {point.high:,}"]
        )
        if exact:
            cells.append(f"{exact.get(point.at_least, 0):,}")
        rows.add_row(f"{point.at_least:,} or more", *cells)
    return rows


def errors_table(simulation: dict[str, Any]) -> Table | None:
    """Each row is over the runs that gave its point, and the last column says how many did."""
    if not (summary := simulation.get("degree_summary")):
        return None
    told = Counter(
        point["at_least"]
        for run in simulation["runs"]
        for point in run["degree_distribution"] or ()
        if shown_point(point, run["users"]).value is not None
    )
    rows = table("friends", "exact users", "bias", "RMSE", "coverage", "told from zero")
    for each in summary:
        rows.add_row(
            f"{each['at_least']:,} or more",
            f"{each['exact']:,}",
            _error(each["bias"]),
            _error(each["rmse"]),
            f"{each['coverage']:.1%}",
            f"{told[each['at_least']]:,} of {counted(each['runs'], 'run')}",
        )
        # Past the largest degree, one row shows what noise alone gives.
        if not each["exact"]:
            break
    return rows


def _error(users: float) -> str:
    return f"{users:z,.{1 if abs(users) < 10 else 0}f}"
