"""Finished queries as CSV, with a row for each statistic."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import UTC, datetime

from fgrdp_server.api.operator_models import QueryStatus

_COLUMNS = (
    "query", "created_at", "protocol", "epsilon", "strict_when", "users",
    "statistic", "value", "stderr", "low", "high", "warnings", "name",
)  # fmt: skip


def as_csv(queries: Iterable[QueryStatus]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, extrasaction="ignore")
    writer.writeheader()
    for query in queries:
        if (result := query.result) is None:
            continue
        shared = result.model_dump() | {
            # A spreadsheet would take a bare id such as 1234567890123e45 for a number.
            "query": f"v1/queries/{query.id}",
            "created_at": datetime.fromtimestamp(query.created_at, UTC).isoformat(
                timespec="seconds"
            ),
            "warnings": " ".join(result.warnings),
            "name": re.sub(r"^(?=\s*[=+\-@])", "'", query.question.name or ""),
        }
        for statistic, estimate in result.estimates.items():
            writer.writerow(shared | estimate.model_dump() | {"statistic": statistic})
    return text.getvalue()
