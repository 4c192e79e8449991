"""Results, summaries and previews, for people and as JSON."""

import json
import sys
from collections.abc import Iterable
from typing import Any

from rich.filesize import decimal
from rich.table import Table

from fgrdp.cli.degree_tables import distribution_table, errors_table
from fgrdp_protocol.sizes import agreeing, counted
from fgrdp_protocol.stats import figure_of
from fgrdp_terminal.tables import console, moment, table

Json = dict[str, Any]


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def show_result(result: Json, as_json: bool) -> None:
    warn(result["warnings"])
    if as_json:
        print(json.dumps(result))
        return
    exact = result.get("exact")
    estimates = table(
        "statistic", "estimate", "95% interval", *(["exact", "error"] if exact else [])
    )
    for name, each in result["estimates"].items():
        interval = f"{_number(name, each['low'])} to {_number(name, each['high'])}"
        cells = [name, _number(name, each["value"]), interval]
        if exact:
            error = f"{each['value'] / exact[name] - 1:+.2%}" if exact[name] else ""
            cells += [_number(name, exact[name]), error]
        estimates.add_row(*cells)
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
        absolute = [_number(name, value) for value in (exact[name], each["bias"], each["rmse"])]
        relative = [f"{each[key]:.2%}" if exact[name] else "" for key in ("relative_rmse", "mre")]
        summary.add_row(name, *absolute, *relative, f"{each['coverage']:.1%}")
    _print_with_budgets(runs[0], summary, errors_table(simulation), f", {len(runs):,} runs")


def show_preview(preview: Json, as_json: bool) -> None:
    if as_json:
        print(json.dumps(preview))
        return
    levels = table("level", "enrolled", "online", "each is charged", "ε of her ties, by level")
    for each in preview["levels"]:
        ties = ", ".join(f"{budget:g}" for budget in each["pair_budgets"])
        counts = f"{each['enrolled']:,}", f"{each['online']:,}"
        levels.add_row(str(each["level"]), *counts, f"{each['charge']:g}", ties)
    out = console()
    verb = "is" if 1 in (preview["online"], preview["enrolled"]) else "are"
    online = f"{preview['online']:,} of {counted(preview['enrolled'], 'user')} {verb} online"
    out.print(f"Dry run: nothing was spent. {online}.\n")
    out.print(levels)
    out.print(
        f"\nRounds: {', '.join(preview['rounds'])}. One user sends up to about "
        f"{decimal(preview['upload_bytes'])} and receives up to about "
        f"{decimal(preview['download_bytes'])}{_matrix_part(preview)}."
    )
    for sentence in about_unused_levels(preview):
        out.print(sentence)
    if "forecast" in preview:
        _show_outlook(preview)
    if left_out := preview.get("left_out"):
        agents = agreeing(left_out, "her agent is", "their agents are")
        out.print(f"{left_out:,} would be left out, as {agents} too old for it.")
    elif old := preview.get("old_agents"):
        one = "has an old agent, which forces an older design if she joins"
        many = "have old agents, which force an older design if they join"
        out.print(f"{old:,} {agreeing(old, one, many)}.")


def about_unused_levels(preview: Json) -> list[str]:
    if not (unused := preview.get("unused_levels")):
        return []
    most = max(level["charge"] for level in preview["levels"])
    return [
        f"No member has level {' or '.join(map(str, unused))}, so the query runs at ε = {most:g} "
        "at most, and charges no more."
    ]


def _show_outlook(preview: Json) -> None:
    out, forecast = console(), preview["forecast"]
    declining, unknown = preview["would_decline"], preview["unknown_limits"]
    whose = agreeing(declining, "her", "their")
    unsaid = f", and {unknown:,} {agreeing(unknown, 'has', 'have')} not said" if unknown else ""
    out.print(f"{declining:,} would decline for {whose} budget or download{unsaid}.")
    if silent := preview["silent"]:
        verb = agreeing(silent, "has", "have")
        out.print(f"{silent:,} {verb} long been silent, and would not be waited for.")
    if preview["problem"]:
        out.print(f"It would fail, as {preview['problem']}.", style="red")
    if forecast["why_not"]:
        out.print(f"\nThe error cannot be forecast: {forecast['why_not']}.")
        return
    errors = table("statistic", "likely standard error", "of the last estimate")
    for name, error in forecast["stderr"].items():
        last = forecast["last_value"].get(name, 0)
        errors.add_row(name, _number(name, error), f"{error / last:.2%}" if last > 0 else "")
    out.print(f"\nForecast from query {forecast['query']}:\n")
    out.print(errors)


def show_queries(queries: list[Json], as_json: bool) -> None:
    if as_json:
        print(json.dumps(queries))
        return
    rows = table("id", "started", "name", "stat", "ε", "status", "users", "first estimate")
    for each in queries:
        question, result = each["question"], each["result"]
        when = moment(each["created_at"])
        budgets, found = ",".join(f"{budget:g}" for budget in question["epsilon"]), ["", ""]
        if result:
            name, estimate = next(iter(result["estimates"].items()))
            noun = agreeing(abs(round(estimate["value"])), name.removesuffix("s"), name)
            found = [f"{result['users']:,}", f"{_number(name, estimate['value'])} {noun}"]
        about = question.get("name") or "", question["stat"], budgets, each["status"]
        rows.add_row(each["id"], when, *about, *found)
    console().print(rows)


def _matrix_part(preview: Json) -> str:
    matrix = preview["matrix_bytes"]
    return f", of which {decimal(matrix)} is the matrix" if matrix else ""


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


def _number(name: str, value: float) -> str:
    if figure_of(name).is_ratio:
        return f"{value:.4f}"
    return f"{round(value):,}" if abs(value) < 1e15 else f"{value:.4e}"
