"""How one analyst is set up, and the limits that it enforces."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from fgrdp_protocol.limits import MAX_MATRIX_BYTES, MAX_OPEN_QUERIES, MAX_USERS


@dataclass(frozen=True)
class Settings:
    token: str = field(repr=False)
    database_url: str = field(repr=False)
    clock: Callable[[], float] = time.time

    max_users: int = MAX_USERS
    max_open_queries: int = MAX_OPEN_QUERIES
    max_matrix_bytes: int = MAX_MATRIX_BYTES
    requests_per_second: float = 200
    """For each token or session, and for each address that shows neither."""
    burst_seconds: float = 25

    long_poll_seconds: float = 20
    online_seconds: float = 30
    silence_seconds: float = 3600
    """A member who has been silent for longer is not waited for."""
    tick_seconds: float = 0.25
    """How often deadlines, and the other replicas' progress, are looked at."""
    lock_seconds: float = 15
    """A replica that holds a lock in silence for this long is cut off from the database."""
    keep_reports_seconds: float = 600
    """After a query ends; its result stays for good."""
