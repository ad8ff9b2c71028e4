"""Plot each algorithm's ratio and time against k, ℓ, p and q."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.paper_cases import label

_COLORS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7"]
_LINES = [("-", "o"), ("--", "s"), (":", "^")]
_INFINITY = 32  # where q = inf is drawn


class Point(NamedTuple):
    data: str
    method: str
    axis: str
    value: float
    ratio: float
    seconds: float


def plot(points: Sequence[Point], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    colors = dict(zip(dict.fromkeys(point.method for point in points), _COLORS, strict=True))
    lines = dict(zip(dict.fromkeys(point.data for point in points), _LINES, strict=True))
    axes = list(dict.fromkeys(point.axis for point in points))
    figure = Figure((11, 6), layout="constrained")
    panels = figure.subplots(2, len(axes), sharex="col", sharey="row")
    for axis, (above, below) in zip(axes, panels.T, strict=True):
        shown = sorted(point for point in points if point.axis == axis)
        above.axhline(1, color="0.6", linewidth=0.8)
        for key in dict.fromkeys(point[:2] for point in shown):
            series = [point for point in shown if point[:2] == key]
            places = [_place(point.value) for point in series]
            dashes, marker = lines[key[0]]
            style = {"color": colors[key[1]], "linestyle": dashes, "marker": marker, "ms": 4}
            above.plot(places, [point.ratio for point in series], **style)
            below.plot(places, [point.seconds for point in series], **style)
        values = sorted({point.value for point in shown})
        below.set(xlabel=axis, xscale="log", yscale="log")
        below.set_xticks(list(map(_place, values)), list(map(label, values)))
        below.set_xticks([], minor=True)
    panels[0, 0].set_ylabel("objective / optimum")
    panels[1, 0].set_ylabel("seconds")
    keys = [Line2D([], [], color=color, label=method) for method, color in colors.items()]
    keys += [Line2D([], [], c="0.3", ls=s, marker=m, label=data) for data, (s, m) in lines.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=110)


def _place(value: float) -> float:
    return _INFINITY if value == math.inf else value
