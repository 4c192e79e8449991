"""Moving a network from format 1, with a volume for each agent, to the agents' shared volume."""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path

from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import LedgerInUse, opened_for_agent
from fgrdp_client.views import BUNDLE_SUFFIX, Views, write_views
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.sizes import counted


def deal_out(volumes: list[Path], views: Path, shards: int) -> None:
    """Cut each old shard and its ledger into smaller ones. This may be cut short and run again.

    The old views are then deleted, so that no old agent can start. The old charges stay.
    """
    with ExitStack() as stack:
        if not views.is_dir():
            if missing := [volume.name for volume in volumes if not (volume / "views").is_dir()]:
                raise InputError(f"this network's volume {missing[0]} was removed; restore it.")
            ledgers = [_locked(stack, volume / "views.state") for volume in volumes]
            draft, number = views.with_name("draft"), 0
            for volume, ledger in zip(volumes, ledgers, strict=True):
                users = list(Views(volume / "views").by_user.values())
                for first in range(pieces := min(len(users), shards // len(volumes))):
                    shard, number = draft / f"shard-{number}", number + 1
                    shard.mkdir(mode=0o700, parents=True)
                    write_views(shard / f"all{BUNDLE_SUFFIX}", users[first::pieces])
                    with opened_for_agent(shard.with_suffix(".state")) as database:
                        Ledger(database).take_over(ledger, users[first::pieces])
            os.sync()
            draft.rename(views)
            os.sync()
            agents = counted(len(volumes), "agent")
            print(f"Moved the users and the ledgers of {agents} to one volume.")
    for volume in volumes:
        with opened_for_agent(volume / "views.state") as database:
            for query in (ledger := Ledger(database)).open_queries():
                ledger.close(query)
        shutil.rmtree(volume / "views", ignore_errors=True)


def _locked(stack: ExitStack, state: Path) -> Ledger:
    try:
        return Ledger(stack.enter_context(opened_for_agent(state)))
    except LedgerInUse:
        raise InputError(
            "agents of the earlier release are still running. Stop them, which keeps all that is "
            "stored:  docker compose down --remove-orphans"
        ) from None
