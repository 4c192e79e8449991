"""A study's plot: MSE above and MRE below, with a column for each statistic."""

import io
import warnings
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from fgrdp.experiments.cells import DEGREES
from fgrdp.experiments.degree_plot import draw_degrees
from fgrdp.experiments.looks import PROTOCOL_LOOKS, mark_errors, mark_figure
from fgrdp.experiments.studies import Study
from fgrdp.experiments.tables import Row
from fgrdp_protocol.sizes import counted

_SERIES_LOOKS: list[dict[str, Any]] = [{}, {"linestyle": "--", "markerfacecolor": "white"}]
_METRICS = {"mse": "mean squared error", "mre": "mean relative error"}


def as_png(study: Study, rows: list[Row]) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        # A graph's name may be in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        figure = (draw_degrees if DEGREES in study.statistics else draw)(study, rows)
        if len(versions := sorted({row["version"] for row in rows})) > 1:
            figure.text(0.005, 0.005, f"Mixes fgrdp {' and '.join(versions)}", fontsize=8)
        figure.savefig(image, format="png", dpi=100)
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
            mark_errors(axes, metric)
        column[0].set_title(statistic)
        _mark_x(column[1], study, sorted({row["x"] for row in own}))
    for axes, label in zip(grid[:, 0], _METRICS.values(), strict=True):
        axes.set_ylabel(label)

    largest = max(rows, key=lambda row: row["users"])
    runs = f"{counted(largest['repeats'], 'run')} a point"
    mark_figure(figure, study.title, largest, runs, _key(rows, series))
    return figure


def _draw_lines(
    axes: Axes, rows: list[Row], metric: str, series: dict[str, dict[str, Any]]
) -> None:
    for protocol, look in PROTOCOL_LOOKS.items():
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


def _key(rows: list[Row], series: dict[str, dict[str, Any]]) -> list[Line2D]:
    caveats = {"yes": "", "no": " (true max. degree: not private)"}
    labels = {row["protocol"]: row["protocol"] + caveats[row["private"]] for row in rows}
    protocols = [
        Line2D([], [], label=label, **PROTOCOL_LOOKS[name]) for name, label in labels.items()
    ]
    return protocols + [
        Line2D([], [], color="black", label=name, **look) for name, look in series.items() if name
    ]
