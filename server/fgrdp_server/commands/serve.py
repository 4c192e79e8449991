"""`fgrdp serve`."""

import logging
import os
from pathlib import Path
from typing import Annotated

import typer

from fgrdp_server.commands.heap import share_one_heap
from fgrdp_server.config.token import VARIABLE, find_or_make_token, find_token, make_folder
from fgrdp_terminal import flags
from fgrdp_terminal.cycle_collector import starting_up
from fgrdp_terminal.exit_with_parent import exit_when_parent_does

log = logging.getLogger(__name__)
_SHORT_TOKEN, DATABASE_FILE = 16, "analyst.sqlite"
DatabaseUrl = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        envvar="FGRDP_DATABASE",
        help="postgresql://… lets replicas share a network. Else SQLite in --data.",
    ),
]


def serve(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="PORT", min=0, max=65535, help="0 takes any free port.")
    ] = 8000,
    data: flags.Data = flags.DEFAULT_DATA,
    database: DatabaseUrl = None,
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this certificate.")
    ] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its private key.")] = None,
    exit_with_parent: flags.ExitWithParent = False,
    address_first: Annotated[bool, typer.Option("--address-first", hidden=True)] = False,
) -> None:
    """Run the analyst. Its token is FGRDP_TOKEN, or is made on the first start."""
    share_one_heap()
    if exit_with_parent:
        exit_when_parent_does()
    from fgrdp_server.serving.sockets import bind, check_certificate

    check_certificate(tls_cert, tls_key)
    with bind(host, port) as listener:
        shown_host = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(
            host, f"[{host}]" if ":" in host else host
        )
        url = f"{'https' if tls_cert else 'http'}://{shown_host}:{listener.getsockname()[1]}"
        if address_first:
            # `fgrdp run` can then start its agents while the rest loads.
            print(url, flush=True)
        with starting_up():
            from fgrdp_server.config.settings import Settings
            from fgrdp_server.runtime.replica import Replica
            from fgrdp_server.serving.http_server import Server
            from fgrdp_server.serving.logs import log_as_json
            from fgrdp_server.storage.database import sqlite_url

        if database is None:
            make_folder(data)
        is_new = find_token(data) is None
        secret = find_or_make_token(data)
        replica = Replica(Settings(secret, database or sqlite_url(data / DATABASE_FILE)))

        same_data = "" if data == flags.DEFAULT_DATA else f" --data {data}"
        source = f"the value of {VARIABLE}" if os.environ.get(VARIABLE) else f"in {data / 'token'}"
        print(f"The analyst and its dashboard are at {url}")
        print(f"Its token is {source}. For a link that signs you in, run:")
        print(f"  fgrdp token{same_data} --link {url}", flush=True)

        log_as_json()
        if len(secret) < _SHORT_TOKEN:
            log.warning(
                "the token is short enough to guess; use %d characters or more", _SHORT_TOKEN
            )
        if replica.database.is_shared and is_new:
            log.warning("every replica needs this same token; set %s, or share --data", VARIABLE)
        Server(replica, tls_cert, tls_key).run([listener])
