"""Write the sort table of a survey, and audit its geometry.

The output has four integers for each input trace: the indices, from 0, of its source, receiver,
CMP and offset. The solvers need no such table, but check one given as sort=. Fold and faults in
the geometry are reported. sorted= and tfile= write the traces and their headers in CMP order.
"""

from rsfusp.cli.arguments import File
from rsfusp.cli.job import Job
from rsfusp.cli.program import Program
from rsfusp.dataset import Axis, Layout
from rsfusp.errors import InputError
from rsfusp.geometry.stations import StationOptions
from rsfusp.io import header
from rsfusp.surface.presort import sort_survey, sorted_head
from rsfusp.surface.window import blocks_of


def run(job: Job, options: StationOptions) -> None:
    tfile = job.path("tfile")
    if job.path("sorted") and not tfile:
        raise InputError("sorted traces need sorted headers; name their file with tfile=")
    layout, traces = job.input.layout, job.input.mapped()
    sorting = sort_survey(layout, traces, options)
    job.note(*sorting.notes)
    job.warn(*sorting.faults)
    job.write(sorting.table)
    if not tfile:
        return
    head, along = sorted_head(layout, options, sorting), Axis(len(traces), label="Trace")
    job.write(Layout((Axis(head.shape[1]), along)).holding(head), "tfile")
    if job.path("sorted"):
        in_order = layout.with_axes(layout.axes[0], along, head=header.linkable(tfile))
        output, blocks = job.output(in_order, "sorted"), blocks_of(*traces.shape)
        for block in job.progress(blocks, len(blocks), "block"):
            output.write(traces[sorting.order[block]])


program = Program(
    name="sfpresort",
    doc=__doc__,
    example="""
    sfuspsynth kind=land count=12 tfile=head.rsf > line.rsf
    < line.rsf sfpresort sorted=cmps.rsf tfile=cmphead.rsf > sort.rsf
    """,
    options=StationOptions,
    run=run,
    files=(
        File("sorted", "the traces, by CMP and then by offset", writes=True),
        File("tfile", "their header table", writes=True),
    ),
    geometry=True,
)
