"""The plot of error against budget."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from fgrdp.experiments.looks import mark_errors
from fgrdp_protocol.errors import InputError, explained

_MARKERS = "osD^vP*X"


def check_path(path: Path) -> None:
    """Before the runs, which may take long."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("--plot takes a file that ends with .png, .svg or .pdf")
    if not path.absolute().parent.is_dir():
        raise InputError(f"--plot: there is no folder {path.parent}")


def save_plot(rows: Sequence[dict[str, Any]], target: float | None, path: Path) -> None:
    rows = [row for row in rows if row["group"] is None]
    labels = sorted({row["epsilon"] for row in rows}, key=_budgets)
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    for index, name in enumerate(dict.fromkeys(row["statistic"] for row in rows)):
        errors = {r["epsilon"]: r["relative_rmse"] for r in rows if r["statistic"] == name}
        if points := [(at, errors[each]) for at, each in enumerate(labels) if errors[each]]:
            axes.plot(
                *zip(*points, strict=True), marker=_MARKERS[index % len(_MARKERS)], label=name
            )
    if target:
        axes.axhline(target, color="#666666", linestyle="--", label="target")
    mark_errors(axes, "mre")
    axes.set_xticks(
        range(len(labels)), [",".join(f"{b:g}" for b in _budgets(each)) for each in labels]
    )
    axes.set(xlabel="budget ε", ylabel="relative RMSE", title="Error by budget")
    if axes.lines:
        figure.legend(loc="outside right center", frameon=False)
    with explained(f"cannot write {path}"):
        figure.savefig(path, dpi=120)


def _budgets(label: float | str) -> list[float]:
    return [float(each) for each in str(label).split(",")]
