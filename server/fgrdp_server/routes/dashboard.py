"""The dashboard's files. They hold no data, so they need no token."""

from importlib.resources import files
from pathlib import PurePath

from fastapi import APIRouter, Response
from pydantic_core import to_json

from fgrdp_protocol.stats import STATISTICS, known_figures, known_rounds
from fgrdp_server.api.problems import Problem
from fgrdp_server.routes.browser_headers import browser_headers

router = APIRouter(include_in_schema=False)

# Not left to `mimetypes`: some systems call a script plain text, and browsers then refuse it.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FOLDER = files("fgrdp_server") / "dashboard"
_ASSETS = {
    file.name: media_type
    for file in _FOLDER.iterdir()
    if (media_type := _MEDIA_TYPES.get(PurePath(file.name).suffix))
}
_HEADERS = browser_headers(
    # After an upgrade, a browser must not mix old modules with new ones.
    caching="no-cache",
    # With no Trusted Types policy allowed, no string can ever be parsed as HTML.
    policy={"require-trusted-types-for": "'script'", "trusted-types": "'none'"},
)


@router.api_route("/", methods=["GET", "HEAD"])
def dashboard() -> Response:
    return _file("index.html", "text/html")


@router.api_route("/dashboard/statistics.js", methods=["GET", "HEAD"])
def words_of_statistics() -> Response:
    """All that the dashboard knows of the statistics and their rounds."""
    words = {"STATISTICS": STATISTICS, "FIGURES": known_figures(), "ROUNDS": known_rounds()}
    lines = (f"export const {name} = {to_json(each).decode()};\n" for name, each in words.items())
    return Response("".join(lines), headers=_HEADERS, media_type=_MEDIA_TYPES[".js"])


@router.api_route("/dashboard/{name}", methods=["GET", "HEAD"])
def dashboard_asset(name: str) -> Response:
    if name not in _ASSETS:
        raise Problem("not-found", "the dashboard has no such file")
    return _file(name, _ASSETS[name])


def _file(name: str, media_type: str) -> Response:
    return Response((_FOLDER / name).read_bytes(), headers=_HEADERS, media_type=media_type)
