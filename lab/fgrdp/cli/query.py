"""`fgrdp query` and `fgrdp invite`: the operator's commands to a running analyst."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fgrdp.cli import options
from fgrdp.cli.serve import require_token
from fgrdp_protocol.errors import InputError, RunError

if TYPE_CHECKING:
    from fgrdp.remote import Analyst

_SHORT_WAIT = 60


def query(
    analyst: options.AnalystUrl = options.DEFAULT_URL,
    epsilon: options.Epsilon = "1,2",
    strict_when: options.StrictWhen = "both",
    stat: options.Stat = "all",
    k: options.StarSizes = "2,3",
    protocol: options.Protocol = "scaled",
    alpha: options.Alpha = None,
    max_degree: options.MaxDegree = None,
    max_download: options.MaxDownload = None,
    deadline: Annotated[float, typer.Option(help="Seconds that each round waits.")] = 60,
    min_participation: Annotated[
        float, typer.Option(help="The share of those asked who must answer each round.")
    ] = 0.5,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the cost and the traffic; spend nothing.")
    ] = False,
    as_json: options.AsJson = False,
    data: options.Data = options.DEFAULT_DATA,
    ca_file: options.CaFile = None,
) -> None:
    """Ask a running analyst, with the token in FGRDP_TOKEN or in --data. Ctrl-C cancels."""
    from fgrdp.cli.display import show_preview, show_result
    from fgrdp.cli.progress import round_bars

    question = options.question(
        epsilon, k, max_degree, strict_when=strict_when, stat=stat, protocol=protocol,
        alpha=alpha, max_download=max_download, deadline=deadline,
        min_participation=min_participation,
    ).model_dump()  # fmt: skip
    with _connect(analyst, data, ca_file) as remote:
        preview = remote.preview(**question)
        if dry_run:
            show_preview(preview, as_json)
            return
        if not preview["enrolled"]:
            raise RunError("no user is enrolled; start agents first (see `fgrdp split --help`)")
        # Those who join are charged even if the query then fails for want of the others.
        if preview["online"] < min_participation * preview["enrolled"] and deadline <= _SHORT_WAIT:
            raise RunError(
                f"only {preview['online']:,} of {preview['enrolled']:,} users are online, so the "
                "query would fail; nothing was spent. Lower --min-participation, or wait for the "
                f"others with a --deadline above {_SHORT_WAIT}"
            )
        with round_bars() as show:
            result = remote.query(on_progress=show, **question)
    show_result(result, as_json)


def invite(
    users: Annotated[list[str], typer.Argument(metavar="USER...", help="Their ids.")],
    analyst: options.AnalystUrl = options.DEFAULT_URL,
    data: options.Data = options.DEFAULT_DATA,
    ca_file: options.CaFile = None,
) -> None:
    """Print an invitation for each user, one to a line. Each is a secret for her alone."""
    with _connect(analyst, data, ca_file) as remote:
        invitations = remote.invite(*users)
    for user in users:
        print(invitations[user])


def _connect(url: str, data: Path, ca_file: Path | None) -> "Analyst":
    from contextlib import closing

    from fgrdp.remote import Analyst
    from fgrdp_client.link import Link

    try:
        return Analyst(url, require_token(data), ca_file=ca_file)
    except InputError:
        # With no analyst at the address, that is the first thing to mend.
        with closing(Link(url, ca_file)) as link:
            link.request("GET", "/healthz", patience=0)
        raise
