"""The agent's copy of the analyst's directory, so that it fetches only its new entries.

The copy is public, and is checked against each roster's digest. Losing it costs one download.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.directory import KEY_BYTES
from fgrdp_protocol.public.messages import digest_of

log = logging.getLogger(__name__)
FILE_NAME = "directory-1.bin"
"""The entries as the analyst serves them. The number is the format's version."""


class DirectoryCopy:
    def __init__(self, fetch: Callable[[int, int], bytes], folder: Path | None) -> None:
        """With no folder, it lasts as long as the process."""
        self._fetch, self._file = fetch, folder and folder / FILE_NAME
        self._kept = b""
        with suppress(OSError):
            self._kept = self._file.read_bytes() if self._file else b""

    def first(self, entries: int, digest: str) -> bytes:
        kept = min(len(self._kept) // KEY_BYTES, entries)
        # What was kept may be damaged, or another analyst's. Then all is fetched afresh.
        for start in dict.fromkeys([kept, 0]):
            directory = self._kept[: KEY_BYTES * start] + self._fetch(start, entries)
            if digest_of(directory) == digest:
                if start < entries:
                    self._keep(directory)
                return directory
        raise UnsafeRequest("the directory does not have the digest that was announced")

    def _keep(self, directory: bytes) -> None:
        self._kept = directory
        try:
            if self._file:
                self._file.write_bytes(directory)
        except OSError as error:
            log.warning("cannot keep the directory in %s: %s", self._file, error.strerror)
