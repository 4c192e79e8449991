"""`fgrdp split`."""

from pathlib import Path
from typing import Annotated

import typer

from fgrdp.cli.options import GraphFlags
from fgrdp_terminal import flags


def split(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where shard-0, shard-1 … are made.")],
    graph: GraphFlags,
    shards: Annotated[int, typer.Option(metavar="N", help="One for each agent process.")] = 1,
    or_fewer: Annotated[
        bool, typer.Option("--or-fewer", help="With fewer users than that, one for each user.")
    ] = False,
    bundle: Annotated[
        bool, typer.Option("--bundle", help="Put each shard's views in one file, which is faster.")
    ] = False,
    data: flags.Data = flags.DEFAULT_DATA,
) -> None:
    """Write each user's local view, with her invitation.

    Invitations are signed with the analyst's token: FGRDP_TOKEN, or else the one in --data.
    """
    from fgrdp.cli.display import warn
    from fgrdp.shards import write_shards
    from fgrdp_protocol.sizes import counted
    from fgrdp_server.config.token import find_or_make_token

    population = graph.load()
    warn(population.warnings)
    shards = min(shards, len(population.graph)) if or_fewer else shards
    folders = write_shards(population, out, shards, find_or_make_token(data), bundle)
    written = f"{counted(len(population.graph), 'view')} in {counted(shards, 'shard')}"
    print(f"Wrote {written}. Start an agent for {'it' if shards == 1 else 'each'}:")
    print(f"  fgrdp agent {folders[0]} --analyst {flags.DEFAULT_URL}")
