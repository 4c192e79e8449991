"""What the studies' plots have in common."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from fgrdp.experiments.tables import Row
from fgrdp_protocol.sizes import counted

# Told apart by shape as well as by colour, from a palette for colour-blind readers.
PROTOCOL_LOOKS: dict[str, dict[str, Any]] = {
    "uniform": {"color": "#666666", "marker": "s", "markersize": 5},
    "paper": {"color": "#D55E00", "marker": "^", "markersize": 6},
    "scaled": {"color": "#0072B2", "marker": "o", "markersize": 5},
}


def mark_figure(figure: Figure, title: str, row: Row, runs: str, key: list[Line2D]) -> None:
    about = (
        f"{row['graph']}: {counted(row['users'], 'user')}, {counted(row['edges'], 'tie')}, {runs}"
    )
    figure.suptitle(title, fontsize=14)
    figure.text(0.5, 0.92, about, ha="center", fontsize=11, parse_math=False)
    figure.legend(handles=key, loc="lower center", ncols=len(key), frameon=False)
    figure.align_ylabels()


def mark_errors(axes: Axes, metric: str) -> None:
    if not axes.lines:
        axes.text(0.5, 0.5, "the exact count is 0", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if metric == "mre":
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
        axes.yaxis.set_major_formatter(FuncFormatter(_percent))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#e2e2e2")
    axes.spines[["top", "right"]].set_visible(False)


def _percent(share: float, _: int) -> str:
    return f"{share:,.0%}" if share >= 0.01 else f"{100 * share:g}%"
