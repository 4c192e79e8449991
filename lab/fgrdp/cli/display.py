"""Results, summaries and previews, for people and as JSON."""

import json
from collections.abc import Iterable
from typing import Any

from rich.filesize import decimal
from rich.table import Table

from fgrdp.cli.degree_tables import distribution_table, errors_table
from fgrdp_protocol import text_out
from fgrdp_protocol.sizes import agreeing, counted
from fgrdp_terminal.group_tables import MOST_SHOWN, group_tables
from fgrdp_terminal.launch import tell
from fgrdp_terminal.tables import console, estimates_table, moment, number, table

Json = dict[str, Any]


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def show_result(result: Json, as_json: bool) -> None:
    warn(result["warnings"])
    if as_json:
        print(json.dumps(result))
        return
    warn(_about_groups(result))
    estimates = estimates_table(result["estimates"], result.get("exact"))
    _print_with_budgets(result, [estimates, distribution_table(result), *group_tables(result)])


def show_simulation(simulation: Json, as_json: bool) -> None:
    runs = simulation["runs"]
    if len(runs) == 1 and not as_json:
        points = simulation.get("degree_summary") or ()
        degrees = [{"at_least": each["at_least"], "value": each["exact"]} for each in points]
        show_result(simulation | runs[0] | {"exact_degrees": degrees}, as_json)
        return
    warn(runs[0]["warnings"])
    if as_json:
        print(json.dumps(simulation))
        return
    parts: list[Table | str | None] = [*_errors(simulation["rows"]), errors_table(simulation)]
    _print_with_budgets(runs[0], parts, f", {len(runs):,} runs")


def _about_groups(result: Json) -> list[str]:
    """What a group's warnings say of its noise, the table shows."""
    return [
        f"In {each['group']}: {warning}"
        for each in (result.get("groups") or ())[:MOST_SHOWN]
        for warning in each["warnings"]
        if "dropped out" in warning or "treated as missing" in warning
    ]


def show_comparison(found: Json, as_json: bool) -> None:
    warn(found["warnings"])
    if as_json:
        print(json.dumps(found))
        return
    out, users = console(), counted(found["exact"]["users"], "user")
    out.print(f"\n{users}, {found['repeats']:,} runs at each budget\n", style="bold")
    order = list(dict.fromkeys(row["statistic"] for row in found["rows"]))
    whole = (row for row in found["rows"] if row["group"] is None)
    out.print(*_errors(sorted(whole, key=lambda row: order.index(row["statistic"])), "ε"))
    if found["needed"]:
        needed = table(
            "statistic", f"least ε for {100 * found['target_error']:g}%", "its rel. RMSE"
        )
        for each in found["needed"]:
            budget = "none up to 20" if each["epsilon"] is None else _budget(each)
            needed.add_row(each["statistic"], budget, f"{each['relative_rmse']:.2%}")
        out.print()
        out.print(needed)


def show_rows(found: Json) -> None:
    warn(found["runs"][0]["warnings"] if "runs" in found else found["warnings"])
    for each in found.get("needed", ()):
        budget = "more than 20" if each["epsilon"] is None else _budget(each)
        tell(f"The target error needs ε = {budget} for {each['statistic']}.")
    print(text_out.as_csv(list(found["rows"][0]), found["rows"], "\n"), end="")


def _budget(row: Json) -> str:
    return row["epsilon"] if isinstance(row["epsilon"], str) else f"{row['epsilon']:g}"


def _errors(rows: list[Json], *budget: str) -> list[Table | str]:
    made = table("statistic", *budget, "exact", "bias", "RMSE", "rel. RMSE", "MRE", "coverage")
    for row in rows[: 3 * MOST_SHOWN if not budget else None]:
        name, groups = row["statistic"], list(filter(None, [row["group"], row["other_group"]]))
        kind = "edges" if row["other_group"] else name
        absolute = [number(kind, row[key]) for key in ("exact", "bias", "rmse")]
        relative = [f"{row[key]:.2%}" if row["exact"] else "" for key in ("relative_rmse", "mre")]
        label = f"{name} of {' and '.join(groups)}" if groups else name
        made.add_row(
            label, *[_budget(row)] * len(budget), *absolute, *relative, f"{row['coverage']:.1%}"
        )
    left = len(rows) - made.row_count
    return [made, f"Further rows: {left:,}. --csv has them all."] if left else [made]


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


def _print_with_budgets(result: Json, parts: list[Table | str | None], extra: str = "") -> None:
    out = console()
    users = counted(result["users"], "user")
    out.print(f"\n{users}, protocol {result['protocol']}{extra}\n", style="bold")
    for part in filter(None, parts):
        out.print(part)
        out.print()
    budgets = table("ties", "ε", "users at the level")
    levels = result["spending"]
    if len({level["epsilon"] for level in levels}) == 1:
        budgets.add_row("all", f"{levels[0]['epsilon']:g}", f"{result['users']:,}")
    else:
        for level in levels:
            ties = _ties(level["level"], len(levels), result["strict_when"])
            budgets.add_row(ties, f"{level['epsilon']:g}", f"{level['users']:,}")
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
