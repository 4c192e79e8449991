"""One user's list of her friends, as she typed or exported it.

The proofs assume that one more entry makes at most one more friend. So `settling` looks at the
whole file once, and gives its form. From then on `entries` reads each entry by itself.
"""

from pathlib import Path

from fgrdp_reading.friends.entries import read_entries
from fgrdp_reading.friends.settling import settle
from fgrdp_reading.options import DETECT, ReadOptions
from fgrdp_reading.text import VIEW
from fgrdp_reading.unpack import unpack


def read_friend_list(path: str | Path, options: ReadOptions = DETECT, *, user: str) -> list[str]:
    """Both steps at once. Gives the distinct ids, sorted, without `user` herself."""
    file = unpack(path, VIEW, options.sheet)
    return sorted(read_entries(file, settle(file, options, user), options, user).ids)
