"""The browsable reference at `/docs`: Swagger UI on `/openapi.json`. It needs no token.

Only the files of `fastapi-swagger` are used. Its own page has an inline script, which the policy
below forbids, and keeps the token in the browser's storage.
"""

from importlib.resources import files

from fastapi import APIRouter, Response

from fgrdp_server.api.problems import Problem

router = APIRouter(include_in_schema=False)

_OURS = files("fgrdp_server") / "http_reference"
_SWAGGER_UI = files("fastapi_swagger.resources")
_ASSETS = {
    "start.js": (_OURS, "text/javascript"),
    "swagger-ui-bundle.js": (_SWAGGER_UI, "text/javascript"),
    "swagger-ui.css": (_SWAGGER_UI, "text/css"),
}
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    # Swagger UI's style sheet has its icons inside it.
    "img-src 'self' data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "content-security-policy": "; ".join(_POLICY),
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "no-referrer",
    # The script has 1.7 MB. The document that it shows is always fetched afresh.
    "cache-control": "max-age=3600",
}


@router.api_route("/docs", methods=["GET", "HEAD"])
def http_reference() -> Response:
    return Response((_OURS / "index.html").read_bytes(), headers=_HEADERS, media_type="text/html")


@router.api_route("/docs/{name}", methods=["GET", "HEAD"])
def http_reference_asset(name: str) -> Response:
    if name not in _ASSETS:
        raise Problem("not-found", "the HTTP reference has no such file")
    folder, media_type = _ASSETS[name]
    return Response((folder / name).read_bytes(), headers=_HEADERS, media_type=media_type)
