"""`fgrdp invite`, `members` and `remove`."""

import csv
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from fgrdp.cli.query import AnalystFlags
from fgrdp_protocol.errors import InputError
from fgrdp_terminal import flags

Ids = Annotated[list[str] | None, typer.Argument(metavar="USER", help="Their ids.")]
IdFile = Annotated[
    Path | None, typer.Option("--from", metavar="FILE", help="A file with an id on each line.")
]


def invite(
    users: Ids = None,
    file: IdFile = None,
    as_csv: Annotated[
        bool, typer.Option("--csv", help="Print each id beside its invitation, as --from does.")
    ] = False,
    address: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Where members reach the analyst. Each then carries it."),
    ] = None,
    as_json: flags.AsJson = False,
    *,
    analyst: AnalystFlags,
) -> None:
    """Print an invitation for each user, one to a line. Each is a secret for her alone."""
    ids = _ids(users, file)
    with analyst.connect() as remote:
        invitations = remote.invite(*ids, address=address)
    if as_json:
        print(json.dumps({"invitations": invitations}))
    elif as_csv or file:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([("user", "invitation"), *invitations.items()])
    else:
        print(*(invitations[user] for user in ids), sep="\n")


def members(as_json: flags.AsJson = False, *, analyst: AnalystFlags) -> None:
    """List everyone who has enrolled, and whether she is online, away, gone or removed."""
    from fgrdp_terminal.tables import console, moment, table

    with analyst.connect() as remote:
        found = remote.members()
    if as_json:
        print(json.dumps(found))
        return
    rows = table("user", "level", "status", "last heard from")
    for each in found:
        seen = moment(each["last_seen"]) if each["last_seen"] else ""
        rows.add_row(each["user"], str(each["level"]), each["status"], seen)
    console().print(rows)


def remove(users: Ids = None, file: IdFile = None, *, analyst: AnalystFlags) -> None:
    """Remove members. Each needs a new invitation to come back."""
    ids = _ids(users, file)
    with analyst.connect() as remote:
        outcome = remote.remove(*ids)
    print(f"Removed {len(outcome['removed']):,} of {len(set(ids)):,}.")
    if unknown := outcome["unknown"]:
        raise InputError(
            f"nobody has enrolled as {', '.join(map(repr, unknown[:5]))}; `fgrdp members` shows "
            "how the ids are spelled"
        )


def _ids(users: list[str] | None, file: Path | None) -> list[str]:
    from fgrdp_reading.id_list import read_ids

    if not (ids := [*(users or []), *(read_ids(file) if file else [])]):
        raise InputError("give one or more ids, or a file of them with --from")
    return ids
