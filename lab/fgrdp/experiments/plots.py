"""A study's plot: MSE above and MRE below, with a column for each statistic."""

import io
import warnings
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from fgrdp.cli.plurals import plural
from fgrdp.experiments.studies import Study
from fgrdp.experiments.tables import Row

# Told apart by shape as well as by colour, from a palette for colour-blind readers.
_LOOKS: dict[str, dict[str, Any]] = {
    "uniform": {"color": "#666666", "marker": "s", "markersize": 5},
    "paper": {"color": "#D55E00", "marker": "^", "markersize": 6},
    "scaled": {"color": "#0072B2", "marker": "o", "markersize": 5},
}
_SERIES_LOOKS: list[dict[str, Any]] = [{}, {"linestyle": "--", "markerfacecolor": "white"}]
_METRICS = {"mse": "mean squared error", "mre": "mean relative error"}


def as_png(study: Study, rows: list[Row]) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        # A graph's name may be in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        draw(study, rows).savefig(image, format="png", dpi=100)
    return image.getvalue()


def draw(study: Study, rows: list[Row]) -> Figure:
    # Fixed margins: a layout engine would take longer than the drawing itself.
    columns = len(study.statistics)
    figure, left = Figure(figsize=(6 + 2 * columns, 7.2)), 0.54 / (3 + columns)
    figure.subplots_adjust(left=left, right=0.98, top=0.86, bottom=0.15, wspace=0.27, hspace=0.08)
    grid = figure.subplots(2, columns, sharex="col", squeeze=False)
    series = dict(zip(dict.fromkeys(row["series"] for row in rows), _SERIES_LOOKS, strict=False))
    for column, statistic in zip(grid.T, study.statistics, strict=True):
        own = [row for row in rows if row["statistic"] == statistic]
        for axes, metric in zip(column, _METRICS, strict=True):
            _draw_lines(axes, own, metric, series)
            _mark_y(axes, metric)
        column[0].set_title(statistic)
        _mark_x(column[1], study, sorted({row["x"] for row in own}))
    for axes, label in zip(grid[:, 0], _METRICS.values(), strict=True):
        axes.set_ylabel(label)
    figure.align_ylabels()

    largest = max(rows, key=lambda row: row["users"])
    about = f"{about_graph(largest)}, {plural(largest['repeats'], 'run')} a point"
    figure.suptitle(study.title, fontsize=14)
    figure.text(0.5, 0.92, about, ha="center", fontsize=11, parse_math=False)
    key = _key(rows, series)
    figure.legend(handles=key, loc="lower center", ncols=len(key), frameon=False)
    return figure


def about_graph(row: Row) -> str:
    return f"{row['graph']}: {plural(row['users'], 'user')}, {plural(row['edges'], 'tie')}"


def _draw_lines(
    axes: Axes, rows: list[Row], metric: str, series: dict[str, dict[str, Any]]
) -> None:
    for protocol, look in _LOOKS.items():
        for name, series_look in reversed(series.items()):
            # A log scale has no place for an error of 0, or one relative to a count of 0.
            points = [
                (row["x"], row[metric])
                for row in rows
                if (row["protocol"], row["series"]) == (protocol, name) and row[metric]
            ]
            if points:
                axes.plot(*zip(*points, strict=True), **look, **series_look)


def _mark_x(axes: Axes, study: Study, places: list[float]) -> None:
    axes.set_xlabel(study.axis)
    axes.set_xscale(study.axis_scale)
    spell = study.axis_format
    labels = [format(x, spell) if isinstance(spell, str) else spell(int(x)) for x in places]
    axes.set_xticks(places, labels)
    axes.xaxis.set_minor_locator(NullLocator())


def _mark_y(axes: Axes, metric: str) -> None:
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


def _key(rows: list[Row], series: dict[str, dict[str, Any]]) -> list[Line2D]:
    caveats = {"yes": "", "no": " (true max. degree: not private)"}
    labels = {row["protocol"]: row["protocol"] + caveats[row["private"]] for row in rows}
    protocols = [Line2D([], [], label=label, **_LOOKS[name]) for name, label in labels.items()]
    return protocols + [
        Line2D([], [], color="black", label=name, **look) for name, look in series.items() if name
    ]
