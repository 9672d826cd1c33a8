"""Stack CMP gathers, with live fold, offset limits and weights against loud traces.

The input is prestack data after moveout, in any order. Each sample is the mean of the samples that
are not muted, so a mute does not dim the stack. A trace that is more than loud= times as loud as
the median of its CMP is weighted down by its power; the others count alike.

The output has a trace for each CMP, by rising number, and keeps the CMPs' numbers and positions
in its header, where sfsegyout finds them. grid=y adds the empty bins, so that a line has even
spacing and a 3-D survey is a cube of time, crossline and inline. shifts= moves the stack from
a floating datum to a flat one. Traces that are sorted by CMP stream through; others are read twice,
and a pipe of them is spooled.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.core.params import param
from rsfusp.drivers.job import Job
from rsfusp.drivers.program import File, Program
from rsfusp.geometry.dead import allowed, dead_note
from rsfusp.geometry.gathers import offsets
from rsfusp.geometry.stations import CubeOptions, domain_notes
from rsfusp.io.source import TraceSource
from rsfusp.runtime.memory import Workspace
from rsfusp.signal import stack
from rsfusp.signal.bins import stack_bins
from rsfusp.signal.datum import datum_shifts, shifted
from rsfusp.surface.correct.columns import standard_columns


@dataclass(frozen=True, kw_only=True)
class Options(stack.StackOptions, CubeOptions):
    grid: bool = param(False, help="add a zero trace for each empty bin; in 3-D, make a cube")


class _Tally:
    """Chooses the traces to stack, and counts those that are dead, stacked and weighted down."""

    def __init__(self, source: TraceSource, options: Options) -> None:
        self._layout, self._options = source.layout, options
        self.dead = self.stacked = self.loud = 0

    def levels(self, first: int, traces: Array) -> Array:
        """Of the traces from number ``first`` on, with zero for those that are left out."""
        numbers = slice(first, first + len(traces))
        level = stack.levels(traces) * allowed(self._layout, numbers)
        self.dead += np.sum(level == 0)
        if self._options.limits_offsets:
            level *= self._options.takes(offsets(self._layout, self._options, numbers))
        return np.asarray(level)

    def weights(self, level: Array, cmp: Array) -> Array:
        weight = stack.weights(level, cmp, self._options.loud)
        self.stacked += int(np.sum(weight > 0))
        self.loud += int(np.sum((weight > 0) & (weight < 0.5)))
        return weight


def run(job: Job, options: Options) -> None:
    source = job.input
    if source.layout.head is None and len(source.layout.axes) > 2:
        job.note(*domain_notes(source.layout, options))
    cmp, layout = stack_bins(source.layout, options, options.grid)
    table = job.table("shifts", with_units=True)
    shifts = None if table is None else datum_shifts(standard_columns(table), layout)
    output, folds = job.output(layout), job.optional_output(layout, "fold")
    tally = _Tally(source, options)
    if (np.diff(cmp) >= 0).all():
        parts = _streamed(job, cmp, layout.trace_count, tally)
    else:
        parts = iter([_accumulated(job, cmp, layout.trace_count, tally)])
    for part in parts:
        for _, traces, fold in part.blocks(options.normpow):
            if shifts is not None:
                own, shifts = shifts[: len(traces)], shifts[len(traces) :]
                if (np.isnan(own) & fold.any(axis=1)).any():
                    raise InputError("shifts= lacks some CMPs; make it again from these traces")
                traces, fold = shifted(traces, fold, np.nan_to_num(own))
            output.write(traces)
            if folds:
                folds.write(fold)
    if not tally.stacked and tally.dead < cmp.size:
        raise InputError("no live trace is within offmin= and offmax=; check them, and half=")
    if tally.dead:
        job.note(dead_note(tally.dead, cmp.size))
    if tally.loud:
        job.note(f"{tally.loud} of {tally.stacked} traces are loud, and have under half weight")


def _streamed(job: Job, cmp: Array, count: int, tally: _Tally) -> Iterator[stack.Stack]:
    """The stacks of runs of whole gathers, each run about a block of traces or of bins."""
    source, size = job.input, job.input.block_size
    starts = np.unique(np.concatenate([cmp[::size], np.arange(0, count, size)]))
    runs = list(zip(starts, [*starts[1:], count], strict=True))
    for low, high in job.progress(runs, len(runs), "block"):
        first, stop = np.searchsorted(cmp, (low, high))
        part = stack.Stack(high - low, source.layout.axes[0].n)
        if stop > first:
            traces, own = source.read(stop - first), cmp[first:stop] - low
            part.add(traces, own, tally.weights(tally.levels(first, traces), own))
        yield part


def _accumulated(job: Job, cmp: Array, count: int, tally: _Tally) -> stack.Stack:
    traces, size = job.input.mapped(), job.input.block_size
    blocks = [slice(first, first + size) for first in range(0, len(traces), size)]
    weight = tally.weights(np.concatenate([tally.levels(b.start, traces[b]) for b in blocks]), cmp)
    whole = stack.Stack(count, traces.shape[1], Workspace(None, job.scratch).zeros)
    for block in job.progress(blocks, len(blocks), "block"):
        whole.add(traces[block], cmp[block], weight[block])
    return whole


PROGRAM = Program(
    name="sfuspstack",
    doc=__doc__,
    example="""
        sfuspsynth kind=land count=8 tfile=head.rsf > flat.rsf
        < flat.rsf sfuspstack offmax=500 > stack.rsf
    """,
    options=Options,
    run=run,
    geometry=True,
    files=(
        File("fold", "the live fold of each sample of the stack", writes=True),
        File("shifts", "each CMP's static to the flat datum, from sfrefstat", rsf=False),
    ),
)
