"""Surface-consistent phase, gain and statics."""

import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsfusp.api.wrap import as_dataset, public
from rsfusp.dataset import Array, Axis, Dataset
from rsfusp.geometry.stations import StationOptions
from rsfusp.io import paths, tables
from rsfusp.io.pending import scratch_array
from rsfusp.surface import corrections
from rsfusp.surface.apply import TableApplier
from rsfusp.surface.options import (
    ApplyOptions,
    GainOptions,
    JointOptions,
    PhaseOptions,
    SolverOptions,
    StaticOptions,
)
from rsfusp.surface.output import Output, stack_layout
from rsfusp.surface.presort import check_sort_table, sort_survey, sorted_head
from rsfusp.surface.resources import Team, Workspace
from rsfusp.surface.solve import Solution
from rsfusp.surface.window import blocks_of
from rsfusp.table import Table
from rsfusp.threads import ordered_map


@dataclass(frozen=True)
class Corrected:
    """The corrected ``data``, their ``stack``, the station ``table``, the semblance at each
    iteration (``stats``), and the ``notes`` that the program would print."""

    data: Dataset
    stack: Dataset
    table: Table
    stats: Table
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Sorted:
    """The sort ``table``, the traces and headers in CMP order (``sorted``), and the report."""

    table: Dataset
    sorted: Dataset
    notes: tuple[str, ...]


def _corrections(table: Any) -> corrections.Corrections:
    if isinstance(table, str | os.PathLike):
        table = tables.read_table(table, corrections.KIND, corrections.VERSION)
    return corrections.from_table(table)


def _on_disk(shape: tuple[int, ...]) -> Array:
    return scratch_array(paths.scratch_folder(), shape, np.float32)


def _solve(data: Dataset, options: SolverOptions, restart: Any, sort: Any) -> Corrected:
    layout, workspace = data.layout, Workspace(options.memsize, _on_disk)
    earlier = None if restart is None else _corrections(restart)
    solution = Solution(layout, data.traces, options, Team(), workspace, earlier)
    if sort is not None:
        check_sort_table(as_dataset(sort), layout, options, solution.survey.share.traces)
    for _ in solution.iterate():
        pass
    for warning in solution.warnings:
        warnings.warn(warning, stacklevel=4)
    output = Output(solution.survey, solution.corrections, options, workspace)
    traces = np.empty_like(data.traces)
    for numbers, block in output.traces():
        traces[numbers] = block
    stack = np.concatenate([block for _, block in output.stack()])
    return Corrected(
        layout.holding(traces),
        stack_layout(solution.survey, options).holding(stack),
        solution.table(),
        solution.report.table(),
        (*solution.notes, *solution.findings, *solution.warnings),
    )


@public(PhaseOptions)
def phzcor(
    data: Dataset, options: PhaseOptions, *, restart: Any = None, sort: Any = None
) -> Corrected:
    """Find and remove the phase of each shot and receiver, on moveout-corrected traces."""
    return _solve(data, options, restart, sort)


@public(GainOptions)
def ampcor(
    data: Dataset, options: GainOptions, *, restart: Any = None, sort: Any = None
) -> Corrected:
    """Find and remove the gain of each shot and receiver, and leave AVO and geology."""
    return _solve(data, options, restart, sort)


@public(StaticOptions)
def rstatic(
    data: Dataset, options: StaticOptions, *, restart: Any = None, sort: Any = None
) -> Corrected:
    """Find and remove the residual static of each shot and receiver, after moveout."""
    return _solve(data, options, restart, sort)


@public(JointOptions)
def sccor(
    data: Dataset, options: JointOptions, *, restart: Any = None, sort: Any = None
) -> Corrected:
    """Find and remove statics, phase and gain together, on moveout-corrected traces."""
    return _solve(data, options, restart, sort)


@public(ApplyOptions)
def scapply(data: Dataset, options: ApplyOptions, *, table: Any) -> Dataset:
    """Apply a solver's ``table``, or the file of one. Warns of stations that it lacks."""
    apply = TableApplier(data.layout, _corrections(table), options)
    blocks = blocks_of(*data.traces.shape)
    traces = np.empty_like(data.traces)
    results = ordered_map(apply, ((block.start, data.traces[block]) for block in blocks))
    for block, result in zip(blocks, results, strict=True):
        traces[block] = result
    for warning in apply.warnings():
        warnings.warn(warning, stacklevel=3)
    return data.layout.holding(traces)


@public(StationOptions)
def presort(data: Dataset, options: StationOptions) -> Sorted:
    """Index each trace by source, receiver, CMP and offset, and audit the geometry."""
    sorting = sort_survey(data.layout, data.traces, options)
    layout = data.layout.with_axes(data.axes[0], Axis(sorting.order.size, label="Trace"))
    head = sorted_head(data.layout, options, sorting)
    traces = Dataset(data.traces[sorting.order], layout.axes, layout.keys, head)
    return Sorted(sorting.table, traces, (*sorting.notes, *sorting.faults))
