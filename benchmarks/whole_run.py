"""`fgrdp run` against `networkx.triangles`, with the analyst's memory and the download."""

import json
import statistics
import subprocess
import sys
import time
from contextlib import suppress

import psutil
from common import networkx_seconds, real_graph
from judging import cost, judge, parser_with_record

from fgrdp.graphs.load import load_graph

FGRDP = [sys.executable, "-m", "fgrdp"]
AIMS = {"ego-facebook": 11, "facebook-pages": 10, "gowalla": 10}
ANALYST_MEGABYTES = 500


def timed_run(arguments: list[str]) -> tuple[float, float, float, int]:
    """Seconds, the analyst's peak megabytes, the triangles' relative error, and the download."""
    started, peak, analyst = time.perf_counter(), 0, None
    command = [*FGRDP, "run", *arguments, "--json"]
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                analyst = analyst or next(
                    (c for c in run.children() if "serve" in c.cmdline()), None
                )
                peak = max(peak, analyst.memory_info().rss if analyst else 0)
            time.sleep(0.05)
        seconds, result = time.perf_counter() - started, json.load(run.stdout)
    error = result["estimates"]["triangles"]["value"] / result["exact"]["triangles"] - 1
    return seconds, peak / 1e6, error, result["download"]["largest"]


def main() -> None:
    is_recording, figures = parser_with_record(__doc__).parse_args().record, []
    for name, aim in AIMS.items():
        path = real_graph(name)
        levels = path.with_name(f"{name}-levels.csv")
        arguments = [str(path), *(["--levels", str(levels)] if levels.exists() else [])]
        yardstick = networkx_seconds(load_graph(path).graph)
        runs = [timed_run(arguments) for _ in range(3 if name == "gowalla" else 5)]
        seconds, megabytes, errors, downloads = zip(*runs, strict=True)
        ratio = statistics.median(seconds) / yardstick
        print(
            f"{name}: {statistics.median(seconds):.1f} s (NetworkX {yardstick:.2f} s); "
            f"matrix download {max(downloads) / 1e6:.1f} MB; "
            f"triangle errors {' '.join(f'{error:+.1%}' for error in errors)}"
        )
        figures += [
            cost(f"{name}: × NetworkX", ratio, aim),
            cost(f"{name}: analyst's MB", max(megabytes), ANALYST_MEGABYTES),
        ]
    judge("whole_run", figures, is_recording)


if __name__ == "__main__":
    main()
