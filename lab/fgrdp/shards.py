"""Cutting a graph into local views, one for each user."""

import re
import time
from collections.abc import Callable
from pathlib import Path

from fgrdp.population import Population
from fgrdp_client.views import BUNDLE_SUFFIX, View, write_views
from fgrdp_protocol.errors import InputError, explained
from fgrdp_protocol.limits import MAX_LEVELS, MAX_USERS
from fgrdp_protocol.public.invitations import Inviter
from fgrdp_protocol.sizes import counted


def write_shards(
    population: Population,
    out: Path,
    shards: int,
    token: str,
    bundled: bool = False,
    on_written: Callable[[Path], None] = lambda _: None,
) -> list[Path]:
    """`bundled` puts each shard's views in one file."""
    graph, folders = population.graph, [out / f"shard-{shard}" for shard in range(shards)]
    if len(graph) > MAX_USERS:
        raise InputError(
            f"a network has at most {MAX_USERS:,} users, and this graph has {len(graph):,}; "
            "use `fgrdp simulate`"
        )
    if not 1 <= shards <= len(graph):
        choices = "1" if len(graph) == 1 else f"1 to {len(graph):,}"
        raise InputError(
            f"{counted(len(graph), 'user')} cannot have {counted(shards, 'agent')}; use {choices}"
        )
    if any(any(folder.glob("*.json*")) for folder in out.glob("shard-*")):
        raise InputError(f"{out} already holds views; remove them, or choose another --out")

    names, levels = graph.names(), population.levels.clip(max=MAX_LEVELS).tolist()
    inviter, serial = Inviter(token), time.time_ns() // 1000
    starts = graph.friends.starts.tolist()

    def view_of(index: int) -> View:
        friends = graph.friends.items[starts[index] : starts[index + 1]].tolist()
        return View(
            user=names[index],
            level=levels[index],
            invitation=inviter.invite(names[index], serial),
            friends=[names[friend] for friend in friends],
        )

    with explained(f"cannot write views in {out}"):
        for shard, folder in enumerate(folders):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            indices = range(shard, len(names), shards)
            if bundled:
                write_views(folder / f"all{BUNDLE_SUFFIX}", map(view_of, indices))
            else:
                for index in indices:
                    # The number keeps apart names that differ only in case or unsafe characters.
                    safe = re.sub(r"[^A-Za-z0-9@._-]", "_", names[index][:60])
                    write_views(folder / f"{index}-{safe}.json", [view_of(index)])
            on_written(folder)
    return folders
