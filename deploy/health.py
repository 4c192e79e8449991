"""The containers' health checks. They run every few seconds, so they import nothing of fgrdp."""

import sqlite3
import sys
from http.client import HTTPConnection
from pathlib import Path

PORT = 8000
ESTABLISHED = "01"


def analyst_answers() -> bool:
    connection = HTTPConnection("127.0.0.1", PORT)
    connection.request("GET", "/healthz")
    return connection.getresponse().status == 200


def agent_is_ready() -> bool:
    """Her users are all enrolled, and she holds a connection to an analyst."""
    ledger = sqlite3.connect("file:views.state/ledger.sqlite?mode=ro", uri=True)
    has_enrolled = ledger.execute("SELECT 1 FROM settings WHERE name = 'enrolled'").fetchone()
    tables = Path("/proc/net").glob("tcp*")
    sockets = [line.split() for table in tables for line in table.read_text().splitlines()]
    return bool(has_enrolled) and any(
        remote.endswith(f":{PORT:04X}") and state == ESTABLISHED
        for _, _, remote, state, *_ in sockets
    )


if __name__ == "__main__":
    check = {"analyst": analyst_answers, "agent": agent_is_ready}[sys.argv[1]]
    try:
        sys.exit(0 if check() else "not ready")
    except (OSError, sqlite3.Error) as error:
        sys.exit(f"not ready: {error}")
