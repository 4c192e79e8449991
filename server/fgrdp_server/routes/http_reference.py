"""The browsable reference at `/docs`: Swagger UI on `/openapi.json`. It needs no token.

Only the files of `fastapi-swagger` are used. Its own page has an inline script, which our policy
forbids, and keeps the token in the browser's storage.
"""

from importlib.resources import files

from fastapi import APIRouter, Response

from fgrdp_server.api.problems import Problem
from fgrdp_server.routes.browser_headers import browser_headers

router = APIRouter(include_in_schema=False)

_OURS = files("fgrdp_server") / "http_reference"
_SWAGGER_UI = files("fastapi_swagger.resources")
_ASSETS = {
    "start.js": (_OURS, "text/javascript"),
    "swagger-ui-bundle.js": (_SWAGGER_UI, "text/javascript"),
    "swagger-ui.css": (_SWAGGER_UI, "text/css"),
}
_HEADERS = browser_headers(
    # The script has 1.7 MB. The document that it shows is always fetched afresh.
    caching="max-age=3600",
    # Swagger UI's style sheet has its icons inside it.
    policy={"img-src": "'self' data:"},
)


@router.api_route("/docs", methods=["GET", "HEAD"])
def http_reference() -> Response:
    return Response((_OURS / "index.html").read_bytes(), headers=_HEADERS, media_type="text/html")


@router.api_route("/docs/{name}", methods=["GET", "HEAD"])
def http_reference_asset(name: str) -> Response:
    if name not in _ASSETS:
        raise Problem("not-found", "the HTTP reference has no such file")
    folder, media_type = _ASSETS[name]
    return Response((folder / name).read_bytes(), headers=_HEADERS, media_type=media_type)
