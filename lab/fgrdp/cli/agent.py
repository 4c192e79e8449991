"""`fgrdp agent` and `fgrdp ledger`: a user's own commands."""

import json
import logging
import math
from contextlib import ExitStack, closing
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from fgrdp.cli import options
from fgrdp.cli.garbage import starting_up
from fgrdp.cli.parent import exit_when_parent_does
from fgrdp.cli.reading import reads_files
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_LEVELS
from fgrdp_reading.options import ReadOptions


@reads_files
def agent(
    views: Annotated[
        list[Path],
        typer.Argument(
            metavar="VIEWS...",
            help="A shard folder, a view file or a list of friends. Each of several has a ledger.",
        ),
    ],
    analyst: options.AnalystUrl = options.DEFAULT_URL,
    state: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the ledger is kept. Else VIEWS.state.")
    ] = None,
    lifetime_epsilon: Annotated[
        float | None,
        typer.Option(help="Each user's cap over all queries. It is remembered; at first it is 20."),
    ] = None,
    invitation: Annotated[
        str | None,
        typer.Option(envvar="FGRDP_INVITATION", help="Needed with a plain list of friends."),
    ] = None,
    level: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_LEVELS, help="Her public level. Else her view's, or 1."),
    ] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="No real person's ties: don't wait to hide timing.")
    ] = False,
    ca_file: options.CaFile = None,
    exit_with_parent: options.ExitWithParent = False,
    *,
    reading: ReadOptions,
) -> None:
    """Answer an analyst's queries for one user, or host shards of users."""
    if exit_with_parent:
        exit_when_parent_does()
    with starting_up():
        from fgrdp_client.agent import Agent
        from fgrdp_client.ledger import Ledger
        from fgrdp_client.ledger_file import opened_for_agent
        from fgrdp_client.ledger_set import LedgerSet
        from fgrdp_client.link import Link
        from fgrdp_client.views import Views
        from fgrdp_protocol.fields import exact

    if lifetime_epsilon is not None and not 0 <= lifetime_epsilon < math.inf:
        raise InputError(
            f"--lifetime-epsilon must be finite and not negative, not {lifetime_epsilon}"
        )
    logging.getLogger("fgrdp_client").setLevel(logging.INFO)
    if len(views) > 1 and (state or invitation):
        raise InputError("--state and --invitation go with one VIEWS, and several were given")
    states = [state] if state else [_state_beside(path) for path in views]
    with starting_up():
        served = Views(views[0], invitation, level, reading)
        users = [list(served.by_user), *map(served.add, views[1:])]
    with closing(Link(analyst, ca_file)) as link, ExitStack() as stack:
        books = [Ledger(stack.enter_context(opened_for_agent(folder))) for folder in states]
        if lifetime_epsilon is not None:
            for book in books:
                book.set_cap(exact(lifetime_epsilon))
        by_user = {user: book for book, own in zip(books, users, strict=True) for user in own}
        ledgers = LedgerSet(by_user) if books[1:] else books[0]
        Agent(served, ledgers, link, states[0], simulated).run()


def ledger(
    state: Annotated[
        Path,
        typer.Argument(
            metavar="STATE", help="An agent's --state folder, its VIEWS, or a folder of shards."
        ),
    ],
    user: Annotated[str | None, typer.Option(help="Show one hosted user only.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Show what was spent, and on what. The agent may keep running."""
    from fgrdp.cli.display import console, table
    from fgrdp_client.ledger import Ledger, merged
    from fgrdp_client.ledger_file import opened_for_reading

    beside, caps, found = _state_beside(state), [], []
    totals: dict[str, Fraction] = {}
    for folder in [beside] if beside.is_dir() else sorted(state.glob("shard-*.state")) or [state]:
        with opened_for_reading(folder) as database:
            book = Ledger(database)
            caps.append(book.cap)
            totals |= book.spent()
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
            "protocol": entry.terms.protocol,
            "stat": entry.terms.stat,
            "epsilon": [float(budget) for budget in entry.terms.epsilon],
            "strict_when": entry.terms.strict_when,
            "charge": float(entry.epsilon or 0),
            "declined": entry.epsilon is None,
            "users": entry.users,
            "fingerprint": entry.fingerprint,
        }
        for entry in entries
    ]
    if as_json:
        summary = {"cap": float(cap), "spent": float(spent), "remaining": remaining}
        print(json.dumps(summary | {"charges": charges}))
        return
    rows = table("when", "query", "protocol", "stat", "users", "charge", "fingerprint")
    for entry in entries:
        when = f"{datetime.fromtimestamp(entry.asked_at):%Y-%m-%d %H:%M}"
        charge = "declined" if entry.epsilon is None else f"{float(entry.epsilon):g}"
        about = entry.terms.protocol, entry.terms.stat, f"{entry.users:,}"
        rows.add_row(when, entry.query, *about, charge, entry.fingerprint or "")
    who = "The user who has spent most has used" if user is None and len(totals) > 1 else "Spent"
    console().print(rows, f"\n{who} {float(spent):g} of {float(cap):g}; {remaining:g} remains.")


def _state_beside(views: Path) -> Path:
    """The same folder however the path is spelled, so that a ledger is never started twice."""
    return Path(f"{views.resolve()}.state")
