"""`fgrdp ledger`."""

import json
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from fgrdp_client.commands import options
from fgrdp_protocol.errors import InputError
from fgrdp_terminal import flags


def ledger(
    state: Annotated[
        Path | None,
        typer.Argument(
            metavar="STATE",
            help="An agent's --state folder, its VIEWS, or a folder of shards. Else your own.",
        ),
    ] = None,
    user: Annotated[
        str | None, typer.Option(metavar="ID", help="Show one hosted user only.")
    ] = None,
    as_json: flags.AsJson = False,
    by_flag: Annotated[
        Path | None, typer.Option("--state", metavar="DIR", help="The same as STATE.")
    ] = None,
) -> None:
    """Show what was spent, and on what. The agent may keep running."""
    from fgrdp_client.home import usual_folder
    from fgrdp_client.ledger import Ledger, merged
    from fgrdp_client.ledger_file import opened_for_reading
    from fgrdp_terminal.tables import console, moment, table

    if state and by_flag:
        raise InputError("give the folder once, either as STATE or with --state")
    state, most_ever = state or by_flag or usual_folder(), Fraction(0)
    beside, caps, found = options.state_beside(state), [], []
    totals: dict[str, Fraction] = {}
    for folder in [beside] if beside.is_dir() else sorted(state.glob("shard-*.state")) or [state]:
        with opened_for_reading(folder) as database:
            book = Ledger(database)
            caps.append(book.limits.cap)
            ever, counted = book.spent(ever=True), book.spent()
            totals |= {name: counted[name] for name in ever}
            most_ever = max([most_ever, *(ever[name] for name in ever if user in (None, name))])
            found += book.entries(user)
    cap, entries = min(caps), merged(found)
    if user is not None and totals and user not in totals:
        raise InputError(f"user {user!r} has no entry in this ledger")
    spent = max([Fraction(0), *(total for name, total in totals.items() if user in (None, name))])
    remaining = max(float(cap - spent), 0)
    charges = [
        {
            "query": entry.query,
            "time": entry.asked_at,
            "protocol": entry.terms.protocol if entry.terms else "",
            "stat": entry.terms.stat if entry.terms else "",
            "epsilon": [float(budget) for budget in entry.terms.epsilon] if entry.terms else [],
            "strict_when": entry.terms.strict_when if entry.terms else "",
            "by_another_copy": entry.terms is None,
            "charge": float(entry.epsilon or 0),
            "declined": entry.epsilon is None,
            "users": entry.users,
            "fingerprint": entry.fingerprint,
        }
        for entry in entries
    ]
    if as_json:
        summary = {"cap": float(cap), "spent": float(spent), "remaining": remaining}
        summary["spent_ever"] = float(most_ever)
        print(json.dumps(summary | {"charges": charges}))
        return
    rows = table("when", "query", "protocol", "stat", "users", "charge", "fingerprint")
    for entry in entries:
        charge = "declined" if entry.epsilon is None else f"{float(entry.epsilon):g}"
        terms = entry.terms
        about = (entry.query, terms.protocol, terms.stat) if terms else ("by another copy", "", "")
        rows.add_row(
            moment(entry.asked_at), *about, f"{entry.users:,}", charge, entry.fingerprint or ""
        )
    who = (
        "The user who has spent most has used"
        if user is None and any(e.users > 1 for e in entries)
        else "Spent"
    )
    console().print(rows, f"\n{who} {float(spent):g} of {float(cap):g}; {remaining:g} remains.")
    if most_ever > spent:
        print(f"With the earlier charges, a lasting tie has lost up to {float(most_ever):g}.")
