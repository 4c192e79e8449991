"""Telling, by its format alone, that a list is of follows, which go one way."""

import re
from pathlib import Path

from fgrdp_reading.options import ReadOptions
from fgrdp_reading.text import VIEW, open_text

_SIGNS = re.compile(rb"(?i)^\W*(account address\b|window\.YTD\.follow)")
"""Mastodon's header, or the start of a Twitter archive's list."""


def lists_follows(path: Path, options: ReadOptions) -> bool:
    """Only the first line is read. The answer goes to the analyst, so no friend may sway it."""
    first_line = open_text(path, options, VIEW).data.lstrip().partition(b"\n")[0]
    return bool(_SIGNS.match(first_line))
