"""The named errors of the HTTP API, sent as RFC 9457 problem documents."""

from collections.abc import Mapping
from typing import Annotated, Literal, get_args

from pydantic import BaseModel
from starlette.responses import Response

ProblemType = (
    Annotated[Literal["unauthorized"], 401]
    | Annotated[Literal["not-found", "unknown-query"], 404]
    | Annotated[Literal["method-not-allowed"], 405]
    | Annotated[Literal["wrong-round", "wrong-announcement"], 409]
    | Annotated[Literal["query-ended", "query-open", "too-many-queries", "nothing-to-share"], 409]
    | Annotated[Literal["purged"], 410]
    | Annotated[Literal["precondition-failed"], 412]
    | Annotated[Literal["body-too-large"], 413]
    | Annotated[Literal["bad-range"], 416]
    | Annotated[Literal["invalid-request", "matrix-too-large"], 422]
    | Annotated[Literal["rate-limited"], 429]
    | Annotated[Literal["headers-too-large"], 431]
    | Annotated[Literal["internal-error"], 500]
    | Annotated[Literal["storage-unavailable"], 503]
)
"""Each name with its status. As a type, it lets mypy refuse a name that is not here."""
STATUS: dict[ProblemType, int] = {
    name: status
    for names, status in map(get_args, get_args(ProblemType))
    for name in get_args(names)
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
