"""The benchmarks are run by hand, so nothing else would notice one that cannot start."""

import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "benchmarks"


def test_each_imports_with_only_its_own_folder_on_the_path():
    names = sorted(path.stem for path in FOLDER.glob("*.py"))
    command = [sys.executable, "-E", "-c", f"import {', '.join(names)}"]
    done = subprocess.run(command, cwd=FOLDER, capture_output=True, text=True, check=False)
    assert "timing" in names and done.returncode == 0, done.stderr
