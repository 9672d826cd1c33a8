"""Remove another boat's shots from marine shot records.

method=average is USP's shave. A record whose autocorrelation between s= and e= differs from both
its neighbours' by more than thresh= has that window replaced by the average of their traces with
the same midpoint; traces that they do not cover are muted. Lists in s=, e= and thresh= run one
pass after another, and picks= names the records in place of the test.

method=adaptive needs no window, threshold or picks. It predicts each record from its neighbours
in local frequency-wavenumber patches and subtracts only what stands far above that prediction, so
the record keeps its own signal. Every record may be hit, the first and the last too. A boat that
fires nearly in step with yours is told by a slip from shot to shot that no reflection can have,
and stats= gives that slip and the wave's slowness. One that is exactly in step gets a warning.

The input is a cube of time, channel and shot in the order of shooting, or traces in shot order
with a header table, which then gives the geometry. Records that are not flagged pass bit for bit.
Each record needs its neighbours, so do not split a line between processes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Array, Dataset
from rsfusp.core.errors import InputError
from rsfusp.core.table import Table
from rsfusp.drivers.job import Job
from rsfusp.drivers.program import File, Program
from rsfusp.geometry.dead import dead_note
from rsfusp.io.text.picks import read_records
from rsfusp.marine.mute import onset_layout, onset_times
from rsfusp.marine.options import ShaveOptions
from rsfusp.marine.shaver import Shaver, summary


@dataclass(frozen=True, eq=False)
class Shaved:
    """The cleaned ``data``, the ``noise`` taken from them, each trace's mute ``onset``, and the
    ``stats`` of each record."""

    data: Dataset
    noise: Dataset
    onset: Dataset
    stats: Table


def run(job: Job, options: ShaveOptions) -> None:
    if job.path("onset") and not options.mute:
        raise InputError("onset= holds the times of the mutes that mute=y makes; add mute=y")
    source, layout = job.input, job.input.layout
    shaver = Shaver(layout, options, _picked_records(job))
    job.warn(*shaver.warnings)
    output = job.output(layout)
    noise = job.optional_output(layout, "noise")
    onset = job.optional_output(onset_layout(layout), "onset")
    whole = source.mapped() if shaver.rereads else None

    def gathers() -> Iterator[Array]:
        return map(source.read, shaver.line.lengths) if whole is None else shaver.split(whole)

    for record in job.progress(shaver.run(gathers), shaver.line.count, "record"):
        output.write(record.traces)
        if noise:
            noise.write(record.noise)
        if onset:
            onset.write(onset_times(record.onset, len(record.traces), layout.time))
    if shaver.dead:
        job.note(dead_note(shaver.dead, layout.trace_count))
    job.warn(*(remarks := list(shaver.remarks())))
    table = shaver.table()
    job.detail(*summary(table))
    if not (remarks or table["changed"].any()):
        job.note(f"none of the {shaver.line.count} records was changed")
    job.write_table("stats", table)


def _picked_records(job: Job) -> Array | None:
    if path := job.path("picks"):
        return read_records(path, job.warn)
    if job.given("picks") is None:
        return None
    numbers = np.ravel(job.given("picks"))
    if numbers.dtype.kind not in "iuf":
        raise InputError("picks= must be record numbers, or the name of a file that lists them")
    return numbers


PROGRAM = Program(
    name="sfshave",
    doc=__doc__,
    example="sfuspsynth kind=marine count=6 | sfshave method=adaptive noise=noise.rsf > clean.rsf",
    options=ShaveOptions,
    run=run,
    returns=Shaved,
    geometry=True,
    files=(
        File("picks", "the records to change: XSD header values, or a list", usp="X", rsf=False),
        File("stats", "each record's findings, as CSV", writes=True, usp="S", rsf=False),
        File("noise", "what was removed", writes=True),
        File("onset", "each trace's mute time, with mute=y (USP's VPick2)", writes=True),
    ),
)
