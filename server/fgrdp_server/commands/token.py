"""`fgrdp token`."""

from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from fgrdp_protocol.errors import InputError
from fgrdp_server.config.token import VARIABLE, find_token
from fgrdp_terminal import flags


def token(
    data: flags.Data = flags.DEFAULT_DATA,
    link: Annotated[
        str | None, typer.Option(metavar="URL", help="Print a sign-in link to this dashboard.")
    ] = None,
) -> None:
    """Print the analyst's token."""
    secret = require_token(data)
    # Browsers never send what follows the #, so the token reaches no access log.
    print(secret if link is None else f"{link.rstrip('/')}/#token={quote(secret, safe='')}")


def require_token(data: Path) -> str:
    if secret := find_token(data):
        return secret
    raise InputError(
        f"the analyst's token is needed, and {data / 'token'} does not exist; set {VARIABLE}, or "
        "give the analyst's --data folder"
    )
