"""Which trace of a stack each prestack trace goes to, and where those traces are."""

from dataclasses import replace

import numpy as np

from rsfusp.core.dataset import Array, Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.gathers import Gathers, has_place, numbered_axis
from rsfusp.geometry.stacks import cmp_sums, cmp_table
from rsfusp.geometry.stations import CubeOptions, cmp_numbers, is_shot_cube
from rsfusp.geometry.words import COLUMN, word

#: A grid with more bins than this for each one that is filled comes from numbers that are no grid.
_MOST_BINS = 100


def stack_bins(layout: Layout, options: CubeOptions, grid: bool = False) -> tuple[Array, Layout]:
    """The index of each trace's CMP, and the layout of the stack.

    With ``grid``, the stack also has the empty bins among those that are filled.
    """
    time, every = layout.axes[0], slice(0, layout.trace_count)
    if layout.head is None and not is_shot_cube(layout, options):
        cmp = np.arange(layout.trace_count) // layout.axis(2).n
        return cmp, layout.with_axes(time, *layout.axes[2:])
    keys = options.for_stations()
    numbers, cmp = np.unique(cmp_numbers(layout, keys, every), return_inverse=True)
    if layout.head is None:
        return cmp, layout.with_axes(time, numbered_axis(numbers))
    if numbers.size == 1 and "," not in options.ckey:
        Gathers(layout, options)  # refuses traces that were never binned
    sums = cmp_sums(layout.head, np.where(has_place(layout.head), cmp, -1), numbers.size)
    table, axes = cmp_table(numbers, sums), [numbered_axis(numbers)]
    if grid:
        rows, table, axes = _on_grid(table)
        cmp = rows[cmp]
    return cmp, replace(layout.with_axes(time, *axes), head=table)


def _on_grid(table: Array) -> tuple[Array, Array, list[Axis]]:
    """The place of each row on the full grid, the table of that grid, and its axes."""
    lines = [word(table, name) for name in ("xline", "iline")]
    areal = all(map(np.ptp, lines)) and len(np.unique(lines, axis=1).T) == len(table)
    areal &= not np.array_equal(lines[0], word(table, "cdp"))  # as on several 2-D lines
    names = {"xline": "Crossline", "iline": "Inline"} if areal else {"cdp": "CMP"}
    axes, cells = [], []
    for name, label in names.items():
        values = word(table, name)
        step = int(np.gcd.reduce(values - values.min())) or 1
        cells.append((values - values.min()) // step)
        axes.append(Axis(int(cells[-1].max()) + 1, float(values.min()), step, label))
    shape = [axis.n for axis in reversed(axes)]
    if np.prod(shape, dtype=float) > _MOST_BINS * len(table):
        raise InputError(
            f"the {' and '.join(names)} numbers are too scattered for grid=y; "
            "leave it out, or bin the traces with sfuspgeom"
        )
    rows = np.ravel_multi_index(cells[::-1], shape)
    every = np.indices(shape).reshape(len(shape), -1)[::-1]
    full = np.repeat(table[:1], every.shape[1], axis=0)
    for name in ("cdpx", "cdpy", "cdp", "iline", "xline"):
        known = table[:, COLUMN[name]].astype(float)
        if areal:  # a plane through the bins that are filled
            fit = np.linalg.lstsq(np.column_stack([*cells, 1 + 0 * rows]), known, rcond=None)[0]
            full[:, COLUMN[name]] = np.rint(fit[:2] @ every + fit[2])
        else:
            order = np.argsort(rows)
            full[:, COLUMN[name]] = np.rint(np.interp(every[0], rows[order], known[order]))
    full[rows] = table
    full[:, COLUMN["tracl"]] = 1 + np.arange(len(full))
    return rows, full, axes
