"""The named errors of the HTTP API, sent as RFC 9457 problem documents."""

from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel
from starlette.responses import Response

ProblemType = Literal[
    "unauthorized",
    "not-found",
    "unknown-query",
    "method-not-allowed",
    "wrong-round",
    "wrong-announcement",
    "query-ended",
    "too-many-queries",
    "purged",
    "precondition-failed",
    "body-too-large",
    "bad-range",
    "invalid-request",
    "matrix-too-large",
    "rate-limited",
    "headers-too-large",
    "internal-error",
    "storage-unavailable",
]
STATUS: dict[ProblemType, int] = {
    "unauthorized": 401,
    "not-found": 404,
    "unknown-query": 404,
    "method-not-allowed": 405,
    "wrong-round": 409,
    "wrong-announcement": 409,
    "query-ended": 409,
    "too-many-queries": 409,
    "purged": 410,
    "precondition-failed": 412,
    "body-too-large": 413,
    "bad-range": 416,
    "invalid-request": 422,
    "matrix-too-large": 422,
    "rate-limited": 429,
    "headers-too-large": 431,
    "internal-error": 500,
    "storage-unavailable": 503,
}
MEDIA_TYPE = "application/problem+json"


class ProblemDocument(BaseModel):
    type: str
    title: str
    status: int
    detail: str


class Problem(Exception):
    def __init__(
        self, type_: ProblemType, detail: str, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(detail)
        self.type, self.headers = type_, headers

    def response(self) -> Response:
        document = ProblemDocument(
            type=f"urn:fgrdp:problem:{self.type}",
            title=self.type.replace("-", " ").capitalize(),
            status=STATUS[self.type],
            detail=str(self),
        )
        return Response(document.model_dump_json(), document.status, self.headers, MEDIA_TYPE)
