"""`fgrdp query`, `results`, `share` and `delete`."""

import json
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from fgrdp.cli.query_flags import Asked, asks, private_question
from fgrdp.query_options import QueryOptions
from fgrdp_protocol.errors import InputError, RunError
from fgrdp_protocol.sizes import counted
from fgrdp_server.commands.token import require_token
from fgrdp_terminal import flags

if TYPE_CHECKING:
    from fgrdp.remote import Analyst


@dataclass(frozen=True)
class AnalystFlags:
    analyst: flags.AnalystUrl = flags.DEFAULT_URL
    data: flags.Data = flags.DEFAULT_DATA
    ca_file: flags.CaFile = None

    def connect(self) -> "Analyst":
        from fgrdp.remote import Analyst
        from fgrdp_client.link import Link

        try:
            return Analyst(self.analyst, require_token(self.data), ca_file=self.ca_file)
        except InputError:
            # With no analyst at the address, that is the first thing to mend.
            with closing(Link(self.analyst, self.ca_file)) as link:
                link.request("GET", "/healthz", patience=0)
            raise


@asks(QueryOptions)
def query(
    context: typer.Context,
    asked: Asked,
    wait: Annotated[
        bool, typer.Option(help="Wait for the result, or print the id for `fgrdp results`.")
    ] = True,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the cost and the traffic; spend nothing.")
    ] = False,
    mean_degree: Annotated[
        float | None,
        typer.Option(metavar="N", help="For the forecast: a guess at each member's friends."),
    ] = None,
    as_json: flags.AsJson = False,
    *,
    analyst: AnalystFlags,
) -> None:
    """Ask a running analyst, with the token in FGRDP_TOKEN or in --data. Ctrl-C cancels."""
    from fgrdp.cli.display import show_result, warn
    from fgrdp.cli.preview import cautions, show_preview
    from fgrdp.cli.progress import round_bars

    if (source := context.get_parameter_source("min_participation")) and source.name == "DEFAULT":
        asked["min_participation"] = None
    question = private_question(asked).as_given()
    with analyst.connect() as remote:
        if asked["groups"] is not None:
            question["groups"] = _labels(remote, asked["groups"])
        preview = remote.preview(mean_degree=mean_degree, **question)
        if dry_run:
            show_preview(preview, asked["deadline"], as_json)
            return
        if not preview["enrolled"]:
            raise RunError("no user is enrolled; start agents first (see `fgrdp split --help`)")
        if problem := preview.get("problem"):
            patient = max(preview.get("suggested_deadline", 0), 120)
            raise RunError(
                f"{problem}; nothing was spent. Lower --min-participation or --epsilon, or wait "
                f"for those who are offline with --deadline {patient:.0f}"
            )
        warn(cautions(preview, asked["deadline"]))
        if not wait:
            status = remote.start(**question)
            print(json.dumps(status) if as_json else status["id"])
            return
        with round_bars() as show:
            result = remote.query(on_progress=show, **question)
    show_result(result, as_json)


def _labels(remote: "Analyst", groups: str) -> object:
    from fgrdp.cli.display import warn
    from fgrdp.graphs.groups import load_groups

    ids = [] if groups == "host" else [member["user"] for member in remote.members()]
    labels, warnings = load_groups(groups, ids, may_be_absent=True)
    warn(warnings)
    return labels


def results(
    query: Annotated[
        str | None, typer.Argument(metavar="ID", help="One query. Else a list.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Export all finished queries.")] = False,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the query to end.")] = False,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="The newest to list.")] = 100,
    as_json: flags.AsJson = False,
    *,
    analyst: AnalystFlags,
) -> None:
    """List past queries, show the result of one, or export them all."""
    from fgrdp.cli.display import show_queries, show_result

    if as_csv and (query or as_json):
        raise InputError("--csv exports all finished queries, and goes with no ID and no --json")
    with analyst.connect() as remote:
        if as_csv:
            print(remote.results_csv().replace("\r\n", "\n"), end="")
        elif query is None:
            show_queries(remote.queries(limit), as_json)
        elif wait or (status := remote.status(query))["ended_at"] is not None:
            show_result(remote.wait(query), as_json)
        else:
            show_queries([status], as_json)


def share(
    query: Annotated[str, typer.Argument(metavar="ID", help="A finished query.")],
    undo: Annotated[bool, typer.Option("--undo", help="Stop sharing it.")] = False,
    *,
    analyst: AnalystFlags,
) -> None:
    """Let the members who paid for a result read it, with `fgrdp status`."""
    with analyst.connect() as remote:
        status = remote.share(query, undo=undo)
    if undo:
        print("It is no longer shared.")
    else:
        print(f"Shared with the {counted(status['result']['users'], 'member')} who joined it.")


def delete(
    query: Annotated[str, typer.Argument(metavar="ID", help="A query that has ended.")],
    *,
    analyst: AnalystFlags,
) -> None:
    """Delete a past query and its result for good. Its users stay charged."""
    with analyst.connect() as remote:
        remote.delete(query)
    print("It is deleted. Backups that were made before still hold it.")
