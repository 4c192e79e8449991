"""Running `fgrdp` as a user does."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

COMMAND = [sys.executable, "-m", "fgrdp"]


def environment(**more):
    return {k: v for k, v in os.environ.items() if not k.startswith("FGRDP_")} | more


def fgrdp(*arguments, cwd=None, **variables):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, cwd=cwd, env=environment(**variables)
    )


def fgrdp_json(*arguments, **options):
    done = fgrdp(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@contextmanager
def in_background(*arguments, cwd=None, **variables):
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=cwd,
        env=environment(**variables),
    ) as process:
        try:
            yield process
        finally:
            process.kill()
