"""The route of the noisy matrix, with the ranges and conditions that caches use (RFC 9110)."""

from typing import Annotated

from fastapi import Header, Request, Response
from fastapi.responses import StreamingResponse

from fgrdp_protocol.release.rounds import round_after
from fgrdp_server.api.problems import Problem
from fgrdp_server.queries.matrix_store import BLOCK
from fgrdp_server.routes.authentication import make_router, replica_of
from fgrdp_server.routes.ranges import parse_range

router = make_router("agents", needs="session")
_BYTES = "application/octet-stream"
_Header = Annotated[str, Header()]
# It is the same for every user, and the privacy promise holds against anyone who reads it.
_CACHING = {"cache-control": "public, max-age=86400, immutable", "accept-ranges": "bytes"}


@router.head("/queries/{id}/matrix", include_in_schema=False)
@router.get(
    "/queries/{id}/matrix",
    response_class=Response,
    responses={
        200: {"content": {_BYTES: {}}},
        206: {"content": {_BYTES: {}}, "description": "The range that was asked for."},
        304: {"description": "The cached copy is current."},
    },
)
async def get_matrix(
    id: str, request: Request, range: _Header = "", if_none_match: _Header = ""
) -> Response:
    """The noisy matrix, which never changes once it is published."""
    replica, tag, asked = replica_of(request), f'"{id}"', request.headers
    rows = await replica.matrices.published(id)
    size, headers = rows.layout.size, _CACHING | {"etag": tag}
    if not _tags(asked.get("if-match", "*")) & {tag, "*"}:
        raise Problem("precondition-failed", f"the matrix has the tag {tag}")
    if _tags(if_none_match) & {tag, f"W/{tag}", "*"}:
        return Response(status_code=304, headers=headers)
    if request.method == "HEAD":
        return Response(headers=headers | {"content-length": str(size)}, media_type=_BYTES)

    part = parse_range(range, size) if asked.get("if-range", tag) == tag else None
    start, stop = part or (0, size)
    headers["content-length"] = str(stop - start)
    if part:
        headers["content-range"] = f"bytes {start}-{stop - 1}/{size}"
    replica.sent[id, round_after(rows.board) or rows.board.round] += stop - start
    blocks, status = replica.matrices.read(id, start, stop), 206 if part else 200
    if stop - start > BLOCK:
        return StreamingResponse(blocks, status, headers, _BYTES)
    return Response(b"".join([block async for block in blocks]), status, headers, _BYTES)


def _tags(header: str) -> set[str]:
    return {tag.strip() for tag in header.split(",")}
