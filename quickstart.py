"""Set fgrdp up in .venv, if that is not done yet, and run it.

python3 quickstart.py run      any fgrdp command, with its flags
python3 quickstart.py test     the test suite; further arguments go to pytest
    --quick                    only one case of each light test
    --cov                      with a report of the lines that no test ran
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
INSTALLED_FROM = ["pyproject.toml", "constraints.txt", "protocol/fgrdp_protocol/__init__.py"]
"""These state the packages, their dependencies and the version."""


def install(with_test_tools: bool) -> None:
    wanted = b"".join((ROOT / name).read_bytes() for name in INSTALLED_FROM)
    fingerprint = hashlib.sha256(wanted + os.fsencode(ROOT)).hexdigest()[:16]
    for_tests, for_use = (ENVIRONMENT / f"ready-{kind}-{fingerprint}" for kind in ("test", "use"))
    if for_tests.exists() or (for_use.exists() and not with_test_tools):
        return
    print(f"Installing into {ENVIRONMENT}; this takes a minute or two, once.", file=sys.stderr)
    # An earlier mark would be believed again after a return to that commit.
    for mark in ENVIRONMENT.glob("ready-*"):
        mark.unlink()
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"Cannot create {ENVIRONMENT}: {error}. On Debian, install python3-venv.")
    project = ".[dev]" if with_test_tools else "."
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "-e", project]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above.")
    (for_tests if with_test_tools else for_use).touch()


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what an older Python meets first)
        sys.exit(f"fgrdp needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    arguments = sys.argv[1:]
    is_test = arguments[:1] == ["test"]
    install(with_test_tools=is_test)
    if is_test:
        os.chdir(ROOT)
        # The tests already use every core, and BLAS threads on top of that slow them down.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        command = [str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]]
    else:
        command = [str(PYTHON), "-m", "fgrdp", *arguments]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main()
