"""Charts drawn with Matplotlib: units on the axes, and legible without colour."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import Bbox

from quakeyard.display.chart import Bars, Chart, Drawable, Plan, Schematic, Series
from quakeyard.display.maps import draw_ground
from quakeyard.display.schematic_drawing import draw_schematic, size_of
from quakeyard.files.arrays import Array
from quakeyard.files.measures import MMI
from quakeyard.files.text import printable

_LEVEL_COLOURS = {
    "grey": "#9ca3af",
    "green": "#22c55e",
    "yellow": "#fde047",
    "orange": "#f97316",
    "red": "#dc2626",
}
COLOURS = ("#0b5cad", "#c2410c", "#0f766e", "#7e22ce", "#854d0e", "#be185d", "#374151")
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
MARKERS = "os^DvP"
_STYLE: Any = {
    "text.parse_math": False,  # a "$" in a user's name is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "quakeyard",
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "grid.color": "#e5e7eb",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}
_DPI = 130
_lock = threading.RLock()  # Matplotlib's settings are global


@contextmanager
def _styled() -> Iterator[None]:
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser draws the text in its own fonts
        yield


def draw(chart: Drawable, axes: Any = None) -> Any:
    """Draw on `axes`, or on a new pyplot figure, and return the axes."""
    with _styled():
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.figure(figsize=_size(chart), layout="constrained").add_subplot()
        _draw_on(chart, axes)
        axes.set_title(_plain(chart.title))
    return axes


def render(charts: list[Drawable], file_format: str = "svg", titled: bool = False) -> bytes:
    """Charts, one under another, as the bytes of an image."""
    with _styled():
        sizes = [_size(chart) for chart in charts]
        canvas, dpi = (FigureCanvasSVG, 72) if file_format == "svg" else (FigureCanvasAgg, _DPI)
        figure = Figure(figsize=(max(size[0] for size in sizes), sum(size[1] for size in sizes)), dpi=dpi)
        canvas(figure)
        for chart, axes in zip(charts, figure.subplots(len(charts), squeeze=False)[:, 0], strict=True):
            _draw_on(chart, axes)
            if titled:
                axes.set_title(_plain(chart.title))
        TightLayoutEngine().execute(figure)  # a figure that keeps its layout is drawn twice when saved
        image = io.BytesIO()
        figure.savefig(
            image, format=file_format, dpi=_DPI, metadata={"Date": None} if file_format == "svg" else None
        )
    return image.getvalue()


def _size(chart: Drawable) -> tuple[float, float]:
    if isinstance(chart, Bars):
        return 6.0, 0.9 + 0.3 * max(len(chart.names), 3)
    if isinstance(chart, Schematic):
        return size_of(chart)
    if isinstance(chart, Plan):
        return (8.5, 5.6) if chart.geographic else (11.0, 7.0) if len(chart.names) > 25 else (8.5, 4.5)
    return 6.0, 3.5 + 0.19 * math.ceil(len(_labelled(chart)) / _legend_columns(chart))


def _labelled(chart: Chart) -> list[str]:
    return [series.label for series in chart.series if series.label] + [label for label, _ in chart.marks]


def _legend_columns(chart: Chart) -> int:
    return max(1, min(3, 72 // (max(map(len, _labelled(chart)), default=0) + 7)))


def _plain(text: str, width: int = 70) -> str:
    text = printable(text)
    return text if len(text) <= width else f"{text[: width // 2]}…{text[1 - width // 2 :]}"


def _floats(values: Any) -> Array:
    return np.asarray(values, dtype=float)


def _tick(value: float, _: Any = None) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):g}{suffix}"
    return f"{round(value, 12):g}".replace("e-0", "e-") if abs(value) > 1e-12 or not value else f"{value:.0e}"


def _draw_on(chart: Drawable, axes: Any) -> None:
    if isinstance(chart, Chart):
        _draw_chart(chart, axes)
    elif isinstance(chart, Bars):
        _draw_bars(chart, axes)
    elif isinstance(chart, Schematic):
        draw_schematic(chart, axes)
    else:
        _draw_plan(chart, axes)


def _draw_chart(chart: Chart, axes: Any) -> None:
    handles = [_draw_series(series, index, chart, axes) for index, series in enumerate(chart.series)]
    handles = [handle for handle, series in zip(handles, chart.series, strict=True) if series.label]
    handles += [axes.axhline(value, color="black", lw=1, ls=(0, (2, 2))) for _, value in chart.marks]
    for name, is_log in (("x", chart.log_x), ("y", chart.log_y)):
        axis = getattr(axes, f"{name}axis")
        if is_log and np.isfinite(axis.get_minpos()):
            axes.set(**{f"{name}scale": "log"})
            low, high = axis.get_view_interval()
            subs = (1, 2, 5) if high < 400 * low else (1,)
            axis.set_major_locator(MaxNLocator(5) if high < 8 * low else LogLocator(subs=subs, numticks=9))
            axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(_tick))
    axes.set(xlabel=_plain(chart.x_label), ylabel=textwrap.fill(_plain(chart.y_label), 38))
    if chart.y_limits != (None, None):
        axes.set_ylim(*chart.y_limits)
    if chart.equal:
        axes.set_aspect("equal", adjustable="datalim")
    axes.grid(True)
    if handles:
        labels = [_plain(label) for label in _labelled(chart)]
        columns = _legend_columns(chart)
        axes.legend(
            handles, labels, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=columns, handlelength=3
        )


def _draw_series(series: Series, index: int, chart: Chart, axes: Any) -> Any:
    style = index if series.style is None else series.style
    colour = COLOURS[style % len(COLOURS)]
    x = _floats(series.x)
    y = _floats(series.y)
    if chart.log_y:
        y = np.where(y > 0, y, np.nan)
    if series.low is not None:
        axes.fill_between(x, _floats(series.low), _floats(series.high), color=colour, alpha=0.13, lw=0)
    (line,) = axes.plot(
        x,
        y,
        color=colour,
        lw=0.7 if len(x) > 1000 else 1.6,
        ls="none" if series.kind == "points" else DASHES[style % len(DASHES)],
        marker=MARKERS[style % len(MARKERS)] if series.kind in ("points", "both") else None,
        markersize=4.5,
        markerfacecolor="none",
        drawstyle="steps-post" if series.kind == "steps" else "default",
    )
    _name_points(axes, series.names, x, y)
    return line


def _name_points(axes: Any, names: Any, x: Array, y: Array, size: float = 7.5) -> None:
    """Each name takes the nearest free place, off the dots if it can. One that finds none is left out. The
    limits must be set.
    """
    axes.apply_aspect()
    taken: list[Bbox] = []
    dots = axes.transData.transform(np.column_stack([x, y])) * 72 / axes.figure.dpi
    for name, at, *point in zip(names, dots, x, y, strict=False):
        if not (name and np.isfinite(point).all()):
            continue
        text = _plain(name, 26)
        width, height = 0.66 * size * len(text), 1.4 * size
        corners = [(x, y) for rise in (4, 16, 28) for y in (rise, -rise - height) for x in (4, -4 - width)]
        boxes = [Bbox([at + corner, at + corner + (width, height)]) for corner in corners]
        clear = [number for number, box in enumerate(boxes) if not box.count_overlaps(taken)]
        free = min(clear, key=lambda number: boxes[number].padded(2).count_contains(dots) > 0, default=None)
        if free is not None:
            taken.append(boxes[free])
            (across, up), leader = corners[free], {"arrowstyle": "-", "lw": 0.5, "shrinkA": 0}
            axes.annotate(
                text,
                point,
                (np.copysign(4, across), up),
                textcoords="offset points",
                ha="left" if across > 0 else "right",
                va="bottom",
                size=size,
                in_layout=False,
                arrowprops=leader if free > 3 else None,
            )


def _draw_bars(chart: Bars, axes: Any) -> None:
    values = _floats(chart.values)
    rows = np.arange(len(chart.names))
    errors = (
        None if chart.low is None else np.abs([values - _floats(chart.low), _floats(chart.high) - values])
    )
    axes.barh(rows, values, 0.65, xerr=errors, color="#7aa7d6", edgecolor=COLOURS[0], capsize=3)
    axes.set_yticks(rows, [_plain(name, 40) for name in chart.names])
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(FuncFormatter(_tick))
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel(textwrap.fill(_plain(chart.x_label), 42))
    axes.grid(True, axis="x")


def _draw_plan(chart: Plan, axes: Any) -> None:
    x, y, values = _floats(chart.x), _floats(chart.y), _floats(chart.values)
    if chart.field is not None:
        _draw_field(chart.field, axes)
    ends = np.array(chart.links, int).reshape(-1, 2)
    lines = (np.column_stack([each[ends], np.full(len(ends), np.nan)]).ravel() for each in (x, y))
    axes.plot(*lines, color="#9ca3af", lw=0.4 if len(x) > 500 else 1, zorder=1, rasterized=len(x) > 500)
    known = np.flatnonzero(np.isfinite(values))
    known = known[np.argsort(values[known])]  # the worst on top
    top = max(values[known].max(initial=0.0), 1e-9)
    crowded = len(x) > 500
    sizes = (20 + 130 * np.clip(values[known] / top, 0, 1)) / (9 if crowded else 1)
    look = {
        "cmap": "YlOrRd",
        "vmin": 0,
        "vmax": top,
        "edgecolors": "#1f2937",
        "linewidths": 0 if crowded else 0.6,
    }
    if chart.levels:
        levels = np.array(chart.levels)[known]
        for level in dict.fromkeys(levels.tolist()):
            rows, rims = known[levels == level], {key: look[key] for key in ("edgecolors", "linewidths")}
            colour = _LEVEL_COLOURS[level]
            axes.scatter(
                x[rows],
                y[rows],
                sizes[levels == level],
                colour,
                label=level,
                zorder=2,
                rasterized=crowded,
                **rims,
            )
    else:
        points = axes.scatter(x[known], y[known], sizes, values[known], zorder=2, rasterized=crowded, **look)
        scale = axes.figure.colorbar(points, ax=axes, label=_plain(chart.value_label), shrink=0.8)
        scale.solids.set_rasterized(True)
    if (unknown := ~np.isfinite(values)).any():
        axes.plot(x[unknown], y[unknown], "kx", ms=2 if crowded else 6, label="unknown", rasterized=crowded)
    if chart.star is not None:
        axes.plot(*chart.star, "k*", ms=15, markerfacecolor="white", label="epicentre", zorder=3)
    if not chart.geographic:
        axes.autoscale_view()
        _name_points(axes, chart.names, x, y, 6.5)
        axes.set_axis_off()
        return
    framed = [(x, y), *([chart.star] if chart.star else [])]
    if chart.field is not None:
        framed.append((_floats(chart.field[0])[[0, -1]], _floats(chart.field[1])[[0, -1]]))
    across, up = (np.hstack(each) for each in zip(*framed, strict=True))
    draw_ground(axes, across, up, margin=0.06 if chart.field is None else 0.0)
    _name_points(axes, chart.names, x, y)
    if axes.get_legend_handles_labels()[0]:
        axes.figure.legend(loc="outside right upper", frameon=False)


def _draw_field(field: tuple[Any, Any, Any, str], axes: Any) -> None:
    x, y, values = (_floats(part) for part in field[:3])
    steps = [step * 10.0**power for power in range(-3, 1) for step in (1, 2, 5)]
    steps = list(map(float, range(3, 11))) if field[3].endswith(MMI) else steps
    finite = values[np.isfinite(values)]
    levels = [level for level in steps if finite.size and finite.min() < level < finite.max()][-5:]
    if levels:
        lines = axes.contour(x, y, values, levels, colors="#7e5aa6", linewidths=0.7, zorder=1.5)
        axes.clabel(lines, fmt=lambda level: f"{level:g}", fontsize=7.5)
        axes.plot([], [], color="#7e5aa6", lw=0.7, label=field[3])
