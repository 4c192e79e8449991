"""Cutting a graph into local views, one file for each user."""

import re
import time
from pathlib import Path

from fgrdp.population import Population
from fgrdp_client.views import View, write_view
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.invitations import Inviter
from fgrdp_protocol.limits import MAX_LEVELS, MAX_USERS


def write_shards(population: Population, out: Path, shards: int, token: str) -> list[Path]:
    graph, folders = population.graph, [out / f"shard-{shard}" for shard in range(shards)]
    if len(graph) > MAX_USERS:
        raise InputError(
            f"a network has at most {MAX_USERS:,} users, and this graph has {len(graph):,}; "
            "use `fgrdp simulate`"
        )
    if not 1 <= shards <= len(graph):
        raise InputError(
            f"{len(graph):,} users cannot have {shards:,} agents; use 1 to {len(graph):,}"
        )
    if any(any(folder.glob("*.json")) for folder in out.glob("shard-*")):
        raise InputError(f"{out} already holds views; remove them, or choose another --out")

    names, levels = graph.names(), population.levels.clip(max=MAX_LEVELS).tolist()
    inviter, serial = Inviter(token), time.time_ns() // 1000
    try:
        for folder in folders:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for index, name in enumerate(names):
            view = View(
                user=name,
                level=levels[index],
                invitation=inviter.invite(name, serial),
                friends=[names[friend] for friend in graph.friends[index].tolist()],
            )
            # The number keeps names apart that differ only in case or in unsafe characters.
            file_name = f"{index}-{re.sub(r'[^A-Za-z0-9@._-]', '_', name[:60])}.json"
            write_view(folders[index % shards] / file_name, view)
    except OSError as error:
        raise InputError(f"cannot write views in {out}: {error.strerror}") from None
    return folders
