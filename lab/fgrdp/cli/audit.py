"""`fgrdp audit`."""

import json
from typing import Annotated, Any

import typer

from fgrdp_terminal import flags


def audit(
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer cases and runs: about a minute.")
    ] = False,
    as_json: flags.AsJson = False,
) -> None:
    """Check the privacy promise against the code that agents run. Exits with 1 on a violation."""
    from fgrdp.audit import effort, report
    from fgrdp.cli.progress import counting_bar

    found = report.audit(effort.QUICK if quick else effort.FULL, counting_bar)
    if as_json:
        print(json.dumps(found))
    else:
        _show(found)
    if not found["passed"]:
        raise typer.Exit(1)


def _show(found: dict[str, Any]) -> None:
    from fgrdp_terminal.tables import console, table

    out, exact, empirical = console(), found["exact"], found["empirical"]
    kind = ("protocol", "strict when", "levels", "budget")

    losses = table(*kind, "worst loss", "used", "by planner")
    for pair in exact["pairs"]:
        planned = "" if pair["used_by_planner"] is None else f"{pair['used_by_planner']:.1%}"
        used = f"{pair['loss'] / pair['budget']:.1%}"
        losses.add_row(*_kind(pair), f"{pair['loss']:.6f}", used, planned)
    scope = f"{exact['changes']:,} one-friend changes in {exact['cases']:,} queries"
    out.print(f"\nExact: {scope}\n", style="bold")
    out.print(losses)
    out.print(f"\nThe ratio in `scaled` moved by {exact['ratio_bound_reached']:.2%} of its bound.")

    bounds = table(*kind, "loss is at least")
    for pair in empirical["pairs"]:
        bounds.add_row(*_kind(pair), f"{pair['loss_at_least']:.3f}")
    out.print(f"\nEmpirical: {empirical['runs']:,} runs on each of two graphs\n", style="bold")
    out.print(bounds)

    checks = table("check", "counts", "smallest p-value", "fails below")
    for check in [*found["samplers"], found["agent"]]:
        figures = f"{check['smallest_p_value']:.1e}", f"{check['threshold']:.1e}"
        checks.add_row(check["name"], f"{check['counts']:,}", *figures)
    out.print("\nSamplers\n", style="bold")
    out.print(checks)
    scope = f"{found['agent']['queries']} queries, honest and forged, on neighbouring lists"
    out.print(f"\nThe whole agent: {scope}", style="bold")

    out.print()
    for violation in found["violations"]:
        out.print(f"Violation: {violation}.", style="red", soft_wrap=True)
    verdict = "Passed." if found["passed"] else "FAILED."
    chance = f"{found['false_alarm_rate']:g}"
    out.print(f"{verdict} Sound code fails with probability below {chance}.", style="bold")


def _kind(pair: dict[str, Any]) -> list[str]:
    levels = " and ".join(str(level) for level in pair["levels"])
    return [pair["protocol"], pair["strict_when"], levels, f"{pair['budget']:g}"]
