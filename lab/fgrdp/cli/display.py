"""Results, summaries and previews, for people and as JSON."""

import json
import sys
from collections.abc import Iterable
from typing import Any

from rich.filesize import decimal
from rich.table import Table

from fgrdp.cli.degree_tables import distribution_table, errors_table
from fgrdp_protocol.sizes import agreeing, counted
from fgrdp_terminal.tables import console, estimates_table, moment, number, table

Json = dict[str, Any]


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def show_result(result: Json, as_json: bool) -> None:
    warn(result["warnings"])
    if as_json:
        print(json.dumps(result))
        return
    estimates = estimates_table(result["estimates"], result.get("exact"))
    _print_with_budgets(result, estimates, distribution_table(result))


def show_simulation(simulation: Json, as_json: bool) -> None:
    runs, exact = simulation["runs"], simulation["exact"]
    if len(runs) == 1 and not as_json:
        points = simulation.get("degree_summary") or ()
        degrees = [{"at_least": each["at_least"], "value": each["exact"]} for each in points]
        show_result(runs[0] | {"exact": exact, "exact_degrees": degrees}, as_json)
        return
    warn(runs[0]["warnings"])
    if as_json:
        print(json.dumps(simulation))
        return
    summary = table("statistic", "exact", "bias", "RMSE", "rel. RMSE", "MRE", "coverage")
    for name, each in simulation["summary"].items():
        absolute = [number(name, value) for value in (exact[name], each["bias"], each["rmse"])]
        relative = [f"{each[key]:.2%}" if exact[name] else "" for key in ("relative_rmse", "mre")]
        summary.add_row(name, *absolute, *relative, f"{each['coverage']:.1%}")
    _print_with_budgets(runs[0], summary, errors_table(simulation), f", {len(runs):,} runs")


def show_queries(queries: list[Json], as_json: bool) -> None:
    if as_json:
        print(json.dumps(queries))
        return
    rows = table("id", "started", "name", "stat", "ε", "status", "users", "first estimate")
    rosters = list(dict.fromkeys(_roster(each) for each in reversed(queries) if each["result"]))
    for each in queries:
        question, result = each["question"], each["result"]
        when = moment(each["created_at"])
        budgets, found = ",".join(f"{budget:g}" for budget in question["epsilon"]), ["", ""]
        if result:
            name, estimate = next(iter(result["estimates"].items()))
            noun = agreeing(abs(round(estimate["value"])), name.removesuffix("s"), name)
            which = f" (set {rosters.index(_roster(each)) + 1})" * (len(rosters) > 1)
            found = [f"{result['users']:,}{which}", f"{number(name, estimate['value'])} {noun}"]
        about = question.get("name") or "", question["stat"], budgets, each["status"]
        rows.add_row(each["id"], when, *about, *found)
    console().print(rows)
    if len(rosters) > 1:
        console().print(
            "\nEach estimate is about the set of members who joined. Between different sets, a "
            "change may be only in who came."
        )


def _roster(query: Json) -> object:
    """An earlier release kept only its size."""
    return (query.get("roster") or {}).get("digest") or query["result"]["users"]


def _print_with_budgets(result: Json, main: Table, degrees: Table | None, extra: str = "") -> None:
    out = console()
    users = counted(result["users"], "user")
    out.print(f"\n{users}, protocol {result['protocol']}{extra}\n", style="bold")
    out.print(main)
    if degrees is not None:
        out.print()
        out.print(degrees)
    budgets = table("ties", "ε", "users at the level")
    levels = result["spending"]
    if len({level["epsilon"] for level in levels}) == 1:
        budgets.add_row("all", f"{levels[0]['epsilon']:g}", f"{result['users']:,}")
    else:
        for level in levels:
            ties = _ties(level["level"], len(levels), result["strict_when"])
            budgets.add_row(ties, f"{level['epsilon']:g}", f"{level['users']:,}")
    out.print()
    out.print(budgets)
    if download := result.get("download"):
        limit = f" The limit was {decimal(download['limit'])}." if download["limit"] else ""
        out.print(
            f"\nEach user fetched {decimal(download['mean'])} of the matrix on average, and "
            f"{decimal(download['largest'])} at most.{limit}"
        )


def _ties(level: int, levels: int, rule: str) -> str:
    """The ties that get this level's budget."""
    if level == (1 if rule == "both" else levels):
        return f"between two level-{level} users"
    if level == (levels if rule == "both" else 1):
        return f"of a level-{level} user with anyone"
    return f"of a level-{level} user with her like or {'stricter' if rule == 'both' else 'looser'}"
