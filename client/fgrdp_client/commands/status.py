"""`fgrdp status`."""

import json
from typing import Any

from fgrdp_client.commands import options
from fgrdp_protocol.sizes import counted
from fgrdp_terminal import flags

_MOST_SHOWN = 10


def status(state: options.Home = None, as_json: flags.AsJson = False) -> None:
    """Show whether your agent runs, who counts, what you missed, and results shared with you."""
    from fgrdp_client import home
    from fgrdp_client.standing import standing_of

    found = standing_of(state or home.usual_folder())
    if as_json:
        print(json.dumps(found))
    else:
        _show(found)


def _show(found: dict[str, Any]) -> None:
    from fgrdp_client import plain_words
    from fgrdp_terminal.group_tables import group_tables
    from fgrdp_terminal.tables import console, estimates_table, moment, table

    out, last = console(), found["last_contact"]
    out.print(f"You are {found['user']}, at level {found['level']}, with {found['analyst']}.")
    if found["has_left"]:
        out.print("You have left the network. `fgrdp join` takes you back in.")
    else:
        when = f" It last heard from the analyst at {moment(last)}." if last else ""
        out.print(f"Your agent is {'' if found['is_running'] else 'not '}running.{when}")
    if found["members"] is not None:
        out.print(plain_words.about_members(found["members"], found["friends"]))
    out.print(f"{found['budget']} That leaves {found['remaining']:g}.")
    for problem in found["problems"]:
        out.print(f"Warning: {problem}")
    if queries := found["queries"]:
        out.print(
            f"\nYou missed {found['missed']} of {counted(len(queries), 'query', 'queries')}.\n"
        )
        rows = table("when", "query", "stat", "you", "charge")
        for each in queries[:_MOST_SHOWN]:
            cells = each["id"], each["stat"], each["part"], f"{each['charge']:g}"
            rows.add_row(moment(each["created_at"]), *cells)
        out.print(rows)
    for each in [each for each in queries if each["result"]][:_MOST_SHOWN]:
        among = counted(each["result"]["users"], "member")
        out.print(f"\nShared with you: query {each['id']}, among {among}\n", style="bold")
        out.print(estimates_table(each["result"]["estimates"]))
        for part in group_tables(each["result"]):
            out.print(part)
        for warning in each["result"]["warnings"]:
            out.print(f"Warning: {warning}")
        if each["result"].get("groups"):
            out.print("--json has each group's warnings.")
