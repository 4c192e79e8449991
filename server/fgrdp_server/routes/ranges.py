"""Byte ranges (RFC 9110), with which an agent takes up a download that broke off."""

import re
from collections.abc import Mapping

from fastapi import Request, Response

from fgrdp_protocol.sizes import counted
from fgrdp_server.api.problems import Problem


def in_range(
    request: Request, body: bytes, media_type: str, headers: Mapping[str, str]
) -> Response:
    if not (part := parse_range(request.headers.get("range", ""), len(body))):
        return Response(body, 200, headers, media_type)
    span = {"content-range": f"bytes {part[0]}-{part[1] - 1}/{len(body)}"}
    return Response(body[slice(*part)], 206, {**headers, **span}, media_type)


def parse_range(header: str, size: int) -> tuple[int, int] | None:
    """One range of bytes. As RFC 9110 allows, anything else gets the whole."""
    match = re.fullmatch(r"bytes=([0-9]{0,18})-([0-9]{0,18})", header)
    if not match or not any(match.groups()):
        return None
    first, last = match.groups()
    start = int(first) if first else max(size - int(last), 0)
    stop = min(int(last) + 1, size) if first and last else size
    if start >= stop:
        detail = f"it has {counted(size, 'byte')}"
        raise Problem("bad-range", detail, {"content-range": f"bytes */{size}"})
    return start, stop
