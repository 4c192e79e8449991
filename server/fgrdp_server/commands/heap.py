"""Keeping a threaded process's memory near what it really uses."""

import ctypes
import platform

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Call this before any thread starts.

    glibc gives each thread a heap, and what is freed in one is of no use to the others. Any thread
    may close a round, so each heap would come to hold room for the largest arrays.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
