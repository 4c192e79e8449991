"""The plot of the `degrees` study: one run against the truth above, and all runs' error below."""

from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, StrMethodFormatter

from fgrdp.cli.degree_points import LIKE_ZERO, ShownPoint, shown_point
from fgrdp.experiments.looks import PROTOCOL_LOOKS, mark_errors, mark_figure
from fgrdp.experiments.studies import Study
from fgrdp.experiments.tables import Row
from fgrdp_protocol.sizes import counted

_ESTIMATE: dict[str, Any] = PROTOCOL_LOOKS["scaled"] | {"markersize": 4}
_TRUTH: dict[str, Any] = {"color": "#bbbbbb", "linewidth": 4, "marker": "D", "markersize": 6}
_BOUND: dict[str, Any] = {"color": "#B87400", "linestyle": ":"}
_FOOT = 0.4
"""Of the axis of users, which leaves room for an arrow below a bound of one."""
_MOST_LABELS = 7


def draw_degrees(study: Study, rows: list[Row]) -> Figure:
    series = list(dict.fromkeys(row["series"] for row in rows))
    figure = Figure(figsize=(12, 7.2))
    figure.subplots_adjust(left=0.09, right=0.98, top=0.86, bottom=0.15, wspace=0.08, hspace=0.08)
    grid = figure.subplots(
        2, len(series), sharex=True, sharey="row", height_ratios=(2, 1), squeeze=False
    )
    largest = 1
    for (above, below), name in zip(grid.T, series, strict=True):
        own = [row for row in rows if row["series"] == name]
        largest = max(largest, _draw_run(above, own))
        above.set_title(name)
        if errors := [(row["x"], row["mre"]) for row in own if row["mre"]]:
            below.plot(*zip(*errors, strict=True), **_ESTIMATE)
        below.set_xlabel(study.axis)
    _mark_errors(list(grid[1]))
    _mark_friends(grid[1, 0], largest)
    grid[0, 0].set_ylabel("users, in the first run")
    grid[1, 0].set_ylabel("mean relative error")
    key = [
        Line2D([], [], label="true", **_TRUTH),
        Line2D([], [], label="estimate and 95% interval", **_ESTIMATE),
        Line2D([], [], label=f"upper bound only: {LIKE_ZERO}", marker="v", **_BOUND),
    ]
    runs = f"errors over {counted(rows[0]['repeats'], 'run')}"
    mark_figure(figure, study.title, rows[0], runs, key)
    return figure


def _draw_run(axes: Axes, rows: list[Row]) -> int:
    """Gives the largest number of friends that it drew."""
    users = rows[0]["users"]
    truth: list[tuple[int, int]] = [(row["x"], row["exact"]) for row in rows if row["exact"]]
    if truth:
        axes.plot(*zip(*truth, strict=True), gid="truth", **_TRUTH)
    given = [row | {"at_least": row["x"]} for row in rows if row["value"] is not None]
    points = [shown_point(row, users) for row in given]
    for point in points:
        _draw_point(axes, point)
    for one, other in pairwise(points):
        if one.value is not None and other.value is not None:
            friends, counts = [one.at_least, other.at_least], [one.value, other.value]
            axes.plot(friends, counts, gid="step", color=_ESTIMATE["color"], linewidth=1)
    axes.set_yscale("log")
    axes.set_ylim(_FOOT, 1.5 * users)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.grid(color="#e2e2e2")
    axes.spines[["top", "right"]].set_visible(False)
    return max([friends for friends, _ in truth] + [point.at_least for point in points])


def _draw_point(axes: Axes, point: ShownPoint) -> None:
    x = point.at_least
    if point.value is None or point.low is None:
        axes.plot([x, x], [point.high, _FOOT], gid="bound", **_BOUND)
        axes.plot(x, point.high, marker="_", markersize=10, markeredgewidth=2, **_BOUND)
        axes.plot(x, 1.15 * _FOOT, marker="v", **_BOUND)
        return
    axes.plot([x, x], [point.low, point.high], gid="interval", color=_ESTIMATE["color"], marker="_")
    axes.plot(x, point.value, gid="estimate", **_ESTIMATE)


def _mark_errors(panels: list[Axes]) -> None:
    """They share one axis, so an empty one must leave its ticks to the others."""
    for axes in panels:
        if axes.lines:
            mark_errors(axes, "mre")
        else:
            axes.text(0.5, 0.5, "no relative error above 0", ha="center", transform=axes.transAxes)
    if not any(axes.lines for axes in panels):
        panels[0].set_yticks([])


def _mark_friends(axes: Axes, largest: int) -> None:
    powers = [1 << power for power in range(largest.bit_length())]
    labelled = powers[:: -(-len(powers) // _MOST_LABELS)]
    axes.set_xscale("log")
    axes.set_xlim(0.7, 1.5 * largest)
    axes.set_xticks(labelled, [f"{friends:,}" for friends in labelled])
    axes.xaxis.set_minor_locator(NullLocator())
