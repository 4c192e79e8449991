"""Keeping Python's cycle collector from being most of the work of a busy process."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_SEARCHES = 50_000
"""Well above those in one batch of reports, which are freed without the collector."""


@contextmanager
def starting_up() -> Iterator[None]:
    """Modules and views that are loaded here live for good, and are never searched for cycles."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
        gc.enable()
