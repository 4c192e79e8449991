"""Private graph statistics for networks in which nobody holds the graph.

The names in `__all__` are the whole public Python API. They load on first use, so that an agent
process imports no server, simulator or plotting code.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fgrdp_protocol.errors import InputError, RunError

if TYPE_CHECKING:
    from fgrdp.api import inspect, run, simulate
    from fgrdp.remote import Analyst

__all__ = ["Analyst", "InputError", "RunError", "inspect", "run", "simulate"]
_HOMES = {"Analyst": "fgrdp.remote"} | dict.fromkeys(["inspect", "run", "simulate"], "fgrdp.api")


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'fgrdp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
