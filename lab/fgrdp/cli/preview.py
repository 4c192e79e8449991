"""What a query would cost and what it may show, for its operator."""

import json
from typing import Any

from rich.filesize import decimal

from fgrdp_protocol.sizes import agreeing, counted
from fgrdp_terminal.tables import console, number, table

Json = dict[str, Any]


def show_preview(preview: Json, deadline: float, as_json: bool) -> None:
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
    if visits := preview.get("visits"):
        out.print(f"It needs up to {counted(visits, 'visit')} of a member, each in another round.")
    for sentence in about_unused_levels(preview) + _about_deadline(preview, deadline):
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


def cautions(preview: Json, deadline: float) -> list[str]:
    """For a query that is about to start."""
    noisy = ", ".join(preview.get("forecast", {}).get("too_noisy", ()))
    likely = [f"These will probably be too noisy to use: {noisy}. See --dry-run."] * bool(noisy)
    return about_unused_levels(preview) + _about_deadline(preview, deadline) + likely


def _about_deadline(preview: Json, deadline: float) -> list[str]:
    if (suggested := preview.get("suggested_deadline", 60)) <= max(deadline, 60):
        return []
    each, whole = (_duration(n * suggested) for n in (1, len(preview["rounds"])))
    return [
        f"By when members were seen, a round needs up to {each} to reach nearly all. Give "
        f"--deadline {suggested:.0f} --no-wait; the query then takes at most {whole}."
    ]


def _duration(seconds: float) -> str:
    for unit, size in (("day", 86400), ("hour", 3600)):
        if seconds >= 2 * size:
            return f"{round(seconds / size, 1):g} {unit}s"
    return counted(round(seconds / 60), "minute")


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
        mend = " Give a guess with --mean-degree." * ("finished" in forecast["why_not"])
        out.print(f"\nThe error cannot be forecast: {forecast['why_not']}.{mend}")
        return
    errors = table("statistic", "likely standard error", "of the likely value", "")
    too_noisy = forecast.get("too_noisy", {})
    for name, error in forecast["stderr"].items():
        likely, verdict = forecast.get("likely_value", forecast["last_value"]).get(name, 0), ""
        if name in too_noisy:
            budgets = ",".join(f"{each:g}" for each in too_noisy[name] or ())
            verdict = "too noisy" + (
                f"; --epsilon {budgets} would do" if budgets else " at any budget"
            )
        errors.add_row(
            name, number(name, error), f"{error / likely:.2%}" if likely > 0 else "", verdict
        )
    if guess := forecast.get("mean_degree"):
        out.print(f"\nForecast for a mean of {guess:g} friends, and a usual clustering:\n")
    else:
        out.print(f"\nForecast from query {forecast['query']}:\n")
    out.print(errors)


def _matrix_part(preview: Json) -> str:
    matrix = preview["matrix_bytes"]
    return f", of which {decimal(matrix)} is the matrix" if matrix else ""
