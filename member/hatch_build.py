"""Choosing the files of the member's sdist and wheel, which both hold them under fgrdp_member."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PACKAGES = [
    "protocol/fgrdp_protocol",
    "reading/fgrdp_reading",
    "terminal/fgrdp_terminal",
    "client/fgrdp_client",
]
LEFT_OUT = [
    "fgrdp_reading/graphs/",
    "fgrdp_protocol/analysis/",
    "fgrdp_protocol/stats/analyses.py",
    "fgrdp_protocol/stats/*/analysis*",
    "fgrdp_protocol/stats/*/exact.py",
]
"""What an agent never imports. A folder ends in a slash, and * stands for any one name."""


def is_left_out(module: Path) -> bool:
    return any(
        all(map(fnmatchcase, module.parts, pattern)) and len(module.parts) >= len(pattern)
        for pattern in (Path(each).parts for each in LEFT_OUT)
    )


class MemberFiles(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        files = {path: path.relative_to(root) for path in root.glob("fgrdp_member/**/*.py")}
        # An sdist already holds the packages. A clone has them beside this folder.
        for package in [] if (root / "PKG-INFO").exists() else PACKAGES:
            folder = root.parent / package
            if not folder.is_dir():
                raise FileNotFoundError(f"{folder} is missing; build in a whole clone of fgrdp")
            for path in folder.rglob("*.py"):
                if not is_left_out(module := path.relative_to(folder.parent)):
                    files[path] = "fgrdp_member" / module
        build_data["force_include"] |= {str(path): files[path].as_posix() for path in sorted(files)}
