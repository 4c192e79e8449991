"""`fgrdp invite`, `invitations`, `revoke`, `members` and `remove`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fgrdp.cli.query import AnalystFlags
from fgrdp_protocol import text_out
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.sizes import counted
from fgrdp_terminal import flags

Ids = Annotated[list[str] | None, typer.Argument(metavar="USER", help="Their ids.")]
IdFile = Annotated[
    Path | None, typer.Option("--from", metavar="FILE", help="A file with an id on each line.")
]
IdColumn = Annotated[
    str | None, typer.Option(metavar="NAME|N", help="The column of that file that has the ids.")
]


def invite(
    users: Ids = None,
    file: IdFile = None,
    column: IdColumn = None,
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
    ids = _ids(users, file, column)
    with analyst.connect() as remote:
        invitations = remote.invite(*ids, address=address)
    if as_json:
        print(json.dumps({"invitations": invitations}))
    elif as_csv or file:
        rows = ({"user": user, "invitation": each} for user, each in invitations.items())
        print(text_out.as_csv(["user", "invitation"], rows, "\n"), end="")
    else:
        print(*(invitations[user] for user in ids), sep="\n")


def invitations(as_json: flags.AsJson = False, *, analyst: AnalystFlags) -> None:
    """List the invitations that nobody has used yet."""
    from fgrdp_terminal.tables import console, moment, table

    with analyst.connect() as remote:
        found = remote.invitations()
    if as_json:
        print(json.dumps(found))
        return
    rows = table("user", "invited")
    for each in found:
        rows.add_row(each["user"], moment(each["issued_at"]))
    console().print(rows if found else "No invitation on record is unused.")


def revoke(
    users: Ids = None, file: IdFile = None, column: IdColumn = None, *, analyst: AnalystFlags
) -> None:
    """Void unused invitations. Those who are members already stay."""
    ids = _ids(users, file, column)
    with analyst.connect() as remote:
        revoked = remote.revoke(*ids)
    print(f"Revoked {len(revoked):,} of {len(set(ids)):,}.")
    _refuse_unknown(
        sorted(set(ids) - set(revoked)), "no unused invitation is on record for", "invitations"
    )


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


def remove(
    users: Ids = None, file: IdFile = None, column: IdColumn = None, *, analyst: AnalystFlags
) -> None:
    """Remove members. Each needs a new invitation to come back."""
    ids = _ids(users, file, column)
    with analyst.connect() as remote:
        outcome = remote.remove(*ids)
    print(f"Removed {len(outcome['removed']):,} of {len(set(ids)):,}.")
    if revoked := outcome.get("revoked"):
        print(f"Revoked {counted(len(revoked), 'unused invitation')}.")
    _refuse_unknown(outcome["unknown"], "nobody has enrolled as", "members")


def _refuse_unknown(unknown: list[str], cause: str, command: str) -> None:
    if unknown:
        raise InputError(
            f"{cause} {', '.join(map(repr, unknown[:5]))}; `fgrdp {command}` shows how the ids are "
            "spelled. Any invitation for that very spelling is now void"
        )


def _ids(users: list[str] | None, file: Path | None, column: str | None) -> list[str]:
    from fgrdp_reading.id_list import read_ids

    if not (ids := [*(users or []), *(read_ids(file, column) if file else [])]):
        raise InputError("give one or more ids, or a file of them with --from")
    return ids
