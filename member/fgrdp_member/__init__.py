"""The `fgrdp` command of the install for members.

The build puts the packages that she needs in this folder, where they cannot overwrite those of the
whole of fgrdp.
"""

import sys
from importlib.util import find_spec
from pathlib import Path


def main() -> None:
    # Both installs write this script, and the later one must not hide the other's commands. A mere
    # folder named fgrdp has no origin.
    if (whole := find_spec("fgrdp")) and whole.origin:
        from fgrdp.cli.main import main as run
    else:
        sys.path.insert(0, str(Path(__file__).parent))
        from fgrdp_client.commands.main import main as run
    run()
