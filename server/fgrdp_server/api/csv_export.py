"""Finished queries as CSV, with a row for each estimate, of the whole or of groups."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from fgrdp_protocol import text_out
from fgrdp_protocol.public.results import Estimate, Result, clear_cells
from fgrdp_server.api.operator_models import QueryStatus

_COLUMNS = (
    "query", "created_at", "protocol", "epsilon", "strict_when", "users",
    "statistic", "value", "stderr", "low", "high", "warnings", "name", "group", "other_group",
)  # fmt: skip
_Row = dict[str, object]


def as_csv(queries: Iterable[QueryStatus]) -> str:
    return text_out.as_csv(_COLUMNS, (row for query in queries for row in _rows(query)))


def _rows(query: QueryStatus) -> Iterator[_Row]:
    if (result := query.result) is None:
        return
    shared = result.model_dump(include=set(_COLUMNS)) | {
        # A spreadsheet would take a bare id such as 1234567890123e45 for a number.
        "query": f"v1/queries/{query.id}",
        "created_at": datetime.fromtimestamp(query.created_at, UTC).isoformat(timespec="seconds"),
        "name": query.question.name,
    }
    yield from _estimates(shared, result.estimates, result.warnings)
    for each in result.groups or ():
        about = shared | {"group": each.group, "users": each.users}
        yield from _estimates(about, each.estimates, each.warnings)
    yield from _mixing(shared, result)


def _estimates(shared: _Row, found: dict[str, Estimate], warnings: list[str]) -> Iterator[_Row]:
    for name, estimate in found.items():
        yield shared | estimate.model_dump() | {"statistic": name, "warnings": " ".join(warnings)}


def _mixing(shared: _Row, result: Result) -> Iterator[_Row]:
    cells = [cell.model_dump() for cell in result.mixing or ()]
    for cell, is_clear in zip(cells, clear_cells(cells), strict=True):
        yield shared | cell | {
            "statistic": "ties",
            "group": cell["groups"][0],
            "other_group": cell["groups"][1],
            "warnings": "" if is_clear else "It cannot be told from zero.",
        }  # fmt: skip
