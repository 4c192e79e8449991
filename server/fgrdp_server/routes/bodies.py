"""Parsing a request's JSON in time near its size, however it was made.

Parsing and validation hold the interpreter, and cost far more for each value than for each byte. So
a body with more values than any valid one is refused before either.
"""

from typing import Any

import pydantic_core
from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect

from fgrdp_protocol.limits import MAX_BATCH, MAX_STAR_SIZES
from fgrdp_server.api.problems import Problem

_MOST_FIELDS = 32
_MOST_VALUES = MAX_BATCH * (MAX_STAR_SIZES + 10)
"""A report has up to 5 fields, and a value for each star size and one more."""


class _JsonRequest(Request):
    parsed: Any = None

    async def json(self) -> Any:
        return self.parsed


async def read_json(plain: Request) -> Request:
    """Every body is read as JSON, with a parser that limits nesting.

    `curl -d` labels JSON as a form. Accepting that is safe, since no cookie ever signs anyone in.
    """
    MutableHeaders(scope=plain.scope)["content-type"] = "application/json"
    request = _JsonRequest(plain.scope, plain.receive)
    try:
        if body := await request.body():
            _check_values(body)
            request.parsed = pydantic_core.from_json(body)
    except (ValueError, ClientDisconnect) as error:
        raise Problem("invalid-request", f"the body is not valid JSON: {error}") from None
    _check_fields(request.parsed)
    return request


def _check_values(body: bytes) -> None:
    def values(text: bytes) -> int:
        return len(text) - len(text.translate(None, b",[{"))

    if len(body) <= _MOST_VALUES or values(body) <= _MOST_VALUES:
        return
    # Ids may hold those characters too, so count again outside the strings.
    plain = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    pieces = plain.split(b'"', 2 * _MOST_VALUES)
    if values(b"".join(pieces[::2])) > _MOST_VALUES:
        raise Problem("invalid-request", f"the body has more than {_MOST_VALUES:,} values")


def _check_fields(document: Any) -> None:
    """Each unknown field would be an error of its own. Lists stop at their first bad item."""
    if not isinstance(document, dict):
        return
    lists = [each for each in document.values() if isinstance(each, list)]
    objects = [document, *(item for each in lists for item in each if isinstance(item, dict))]
    if max(map(len, objects)) > _MOST_FIELDS:
        raise Problem("invalid-request", f"an object has more than {_MOST_FIELDS} fields")
