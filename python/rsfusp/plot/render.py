"""Draw sheets with Matplotlib. No other module imports it, for it takes most of a second."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import IO, Any, cast

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from rsfusp.core.errors import InputError
from rsfusp.plot.model import Curve, Panel, Picture, Scale, Sheet, Values

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "figure.titlesize": 11,
    "axes.formatter.useoffset": False,
    "text.parse_math": False,  # a dollar sign in a title is a dollar sign
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "image.interpolation_stage": "data",
    "text.usetex": False,
    "pdf.fonttype": 42,
}
_DOTS_PER_INCH = 160
_WIDEST_PAGE = 9.0  # inches; labels stay legible when a paper shrinks the figure to its text
_MOST_LEGEND_ENTRIES = 10
_FEW_POINTS = 40  # up to here a line also marks its points
_MANY_POINTS = 5000  # from here a PDF holds a curve as pixels


class _Roomy(MaxNLocator):
    """As many ticks as have room. Matplotlib allows for four digits; an easting has six."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        digits = len(f"{max(abs(vmin), abs(vmax)):.0f}")
        room = cast(Axis, self.axis).get_tick_space() * 5 // (max(digits, 4) + 1)
        self.set_params(nbins=min(max(room, 1), 9))
        return super().tick_values(vmin, vmax)


def render(
    rows: Sequence[Sequence[Sheet]],
    stream: IO[bytes],
    file_format: str,
    title: str = "",
    size: tuple[float | None, float | None] = (None, None),
    dots_per_inch: int = _DOTS_PER_INCH,
) -> None:
    """Write one page, `png` or `pdf`, that holds these rows of sheets. `size` is in inches."""
    widths = [[_natural_width(*pair) for pair in zip_longest(row, row[1:])] for row in rows]
    heights = [max(map(_natural_height, row)) for row in rows]
    widest = max(map(sum, widths))
    shrink = min(1.0, _WIDEST_PAGE / widest)
    page_size = (size[0] or widest * shrink, size[1] or sum(heights) * max(shrink, 0.85))
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=page_size, dpi=dots_per_inch, layout="constrained")
        strips = figure.add_gridspec(len(rows), 1, height_ratios=heights)
        for index, row in enumerate(rows):
            strip = figure.add_subfigure(strips[index])
            cells = strip.add_gridspec(1, len(row), width_ratios=widths[index])
            padded = [None, *row, None]
            for place, sheet in enumerate(row):
                cell = strip.add_subfigure(cells[place])
                _draw_sheet(cell, padded[place], sheet, padded[place + 2])
        if title:
            figure.suptitle(title)
        # Laying out once here spares savefig a trial drawing of the whole page.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        # Without a date the same data give the same bytes, and SCons rebuilds nothing after them.
        undated = {"CreationDate": None} if file_format == "pdf" else {}
        figure.savefig(stream, format=file_format, metadata=undated)


def _natural_width(sheet: Sheet, after: Sheet | None) -> float:
    if sheet.panels[0].picture is None:
        return 0.4 + 4.0 * sheet.columns
    return (2.0 if _has_bar(sheet, after) else 0.9) + 2.8 * sheet.columns


def _natural_height(sheet: Sheet) -> float:
    return 0.5 + 2.1 * sheet.rows if sheet.panels[0].picture is None else 1.2 + 2.6 * sheet.rows


def _has_bar(sheet: Sheet, after: Sheet | None) -> bool:
    """Sheets side by side on one scale share the colour bar of the last."""
    picture = sheet.panels[0].picture
    if sheet.scale and sheet.scale.label is None:
        return False
    return not (picture and picture.wiggle) and not (after and after.scale == sheet.scale)


def _draw_sheet(figure: SubFigure, before: Sheet | None, sheet: Sheet, after: Sheet | None) -> None:
    """``before`` and ``after`` are its neighbours in a row of the page."""
    grid = figure.add_gridspec(sheet.rows, sheet.columns)
    colours = _colours(sheet.scale) if sheet.scale else None
    drawn: list[Axes] = []
    for index, panel in enumerate(sheet.panels):
        row, column = divmod(index, sheet.columns)
        first = drawn[index - column] if column else None
        beside = first is not None and panel.ylabel == sheet.panels[index - column].ylabel
        axes = figure.add_subplot(grid[row, column], sharey=first if beside else None)
        if drawn and any(curve.shade is not None for curve in panel.curves):
            axes.sharex(drawn[0])  # maps show one area
        _draw_panel(axes, panel, colours)
        if beside:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
        elif before and panel.ylabel == before.panels[-1].ylabel:
            axes.set_ylabel("")
        if index + sheet.columns < len(sheet.panels):
            axes.set_xlabel("")
        drawn.append(axes)
    _add_legends(drawn)
    if sheet.scale and colours and _has_bar(sheet, after):
        bar = figure.colorbar(colours, ax=drawn, label=sheet.scale.label, aspect=30, pad=0.015)
        bar.ax.ticklabel_format(scilimits=(-3, 4))
    if sheet.title and len(drawn) == 1:
        drawn[0].set_title(sheet.title)
    elif sheet.title:
        figure.suptitle(sheet.title)


def _colours(scale: Scale) -> ScalarMappable:
    if scale.colours not in matplotlib.colormaps:
        raise InputError(
            f"color={scale.colours!r} is not a Matplotlib colour map: try gray, seismic or viridis"
        )
    return ScalarMappable(Normalize(scale.low, scale.high), scale.colours)


def _draw_panel(axes: Axes, panel: Panel, colours: ScalarMappable | None) -> None:
    axes.set(title=panel.title, xlabel=panel.xlabel, ylabel=panel.ylabel)
    axes.xaxis.set_major_locator(_Roomy(steps=[1, 2, 2.5, 5, 10]))
    for curve in panel.curves:
        _draw_curve(axes, curve, colours, over_picture=panel.picture is not None)
    if panel.picture is not None and colours is not None:
        _draw_picture(axes, panel.picture, colours)
        return
    axes.grid(alpha=0.3)
    if panel.log:
        axes.set_yscale("log")
        # The usual formatter writes powers of ten as mathematics, which is switched off.
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    if all(np.array_equal(curve.x, np.round(curve.x)) for curve in panel.curves):
        axes.xaxis.set_major_locator(_Roomy(integer=True, steps=[1, 2, 5, 10]))
    if any(limit is not None for limit in panel.xlimits):
        axes.set_xlim(*panel.xlimits)
    if any(limit is not None for limit in panel.ylimits):
        axes.set_ylim(*panel.ylimits)


def _draw_picture(axes: Axes, picture: Picture, colours: ScalarMappable) -> None:
    across, down = _edges(picture.across), _edges(picture.down)
    shading: dict[str, Any] = {"cmap": colours.get_cmap(), "norm": colours.norm}
    if picture.wiggle:
        _draw_wiggles(axes, picture, colours.get_clim()[1])
    elif np.allclose(np.diff(across), across[1] - across[0], rtol=0.01, atol=0):
        extent = (across[0], across[-1], down[-1], down[0])
        axes.imshow(picture.samples.T, extent=extent, aspect="auto", **shading)
    else:
        axes.pcolormesh(across, down, picture.samples.T, rasterized=True, **shading)
    axes.set(xlim=(across[0], across[-1]), ylim=(down[-1], down[0]))


def _edges(centres: Values) -> Values:
    """The borders of cells around these coordinates."""
    if centres.size == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    inner = (centres[1:] + centres[:-1]) / 2
    edges: Values = np.r_[2 * centres[0] - inner[0], inner, 2 * centres[-1] - inner[-1]]
    return edges


def _draw_wiggles(axes: Axes, picture: Picture, clip: float) -> None:
    spacing = np.median(np.abs(np.diff(_edges(picture.across))))
    swings = np.clip(picture.samples / clip, -1.5, 1.5) * spacing
    for position, swing in zip(picture.across, swings, strict=True):
        axes.plot(position + swing, picture.down, "k", linewidth=0.4, zorder=1)
        lobes = position + np.concatenate([[0], np.maximum(swing, 0), [0]])
        axes.fill(lobes, np.pad(picture.down, 1, "edge"), "k", linewidth=0, zorder=1)


def _draw_curve(
    axes: Axes, curve: Curve, colours: ScalarMappable | None, over_picture: bool
) -> None:
    # Red comes first over pictures, where the cycle's blue would be lost.
    colour = f"C{(3, 1, 9, 2, 6, 8)[curve.colour % 6] if over_picture else curve.colour % 10}"
    common: dict[str, Any] = {"label": curve.label, "rasterized": curve.x.size > _MANY_POINTS}
    if curve.shade is not None and colours is not None:
        area = float(np.clip(8000 / curve.x.size, 1, 40))
        axes.scatter(curve.x, curve.y, area, colours.to_rgba(curve.shade), linewidths=0, **common)
        if np.ptp(curve.x) and np.ptp(curve.y):  # a straight line has no plan to keep in shape
            axes.set_aspect("equal")
    elif curve.style == "level":
        axes.axhline(curve.y[0], color="0.3", linestyle=":", linewidth=1, **common)
    elif curve.style == "truth":
        shade = "cyan" if over_picture else "black"
        axes.plot(curve.x, curve.y, "--", color=shade, linewidth=0.9, zorder=3, **common)
    elif curve.style in ("points", "dots"):
        size = 3 if curve.style == "points" else 1.6
        axes.plot(curve.x, curve.y, "o", color=colour, markersize=size, **common)
    else:
        marker = "o" if curve.x.size <= _FEW_POINTS and not over_picture else ""
        axes.plot(curve.x, curve.y, color=colour, marker=marker, markersize=3, **common)


def _add_legends(drawn: Sequence[Axes]) -> None:
    """Give a legend to each panel whose labels differ from those already explained."""
    explained: list[str] = []
    for axes in drawn:
        handles, labels = axes.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True))
        if 0 < len(entries) <= _MOST_LEGEND_ENTRIES and list(entries) != explained:
            axes.legend(entries.values(), entries.keys(), loc="best", framealpha=0.8)
            explained = list(entries)
