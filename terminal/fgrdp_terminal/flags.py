"""The flags that the commands of several packages share."""

from pathlib import Path
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Data = Annotated[
    Path, typer.Option(metavar="DIR", help="The analyst's folder, with its database and token.")
]
DEFAULT_DATA = Path("fgrdp-data")
AnalystUrl = Annotated[
    str,
    typer.Option(
        metavar="URL",
        envvar="FGRDP_ANALYST",
        help="The analyst's address, or its replicas' with commas.",
    ),
]
DEFAULT_URL = "http://127.0.0.1:8000"
CaFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The authority of the analyst's certificate.")
]
ExitWithParent = Annotated[bool, typer.Option("--exit-with-parent", hidden=True)]
