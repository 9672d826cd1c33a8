"""Make a seeded demonstration survey, with its true answers.

kind=land is a split-spread line, or a 3-D survey, with station delays, rotations and gains; it
comes as traces and a header table (tfile=). kind=cmp is a cube of gathers with moveout.
kind=marine is shot records that a second boat disturbs. kind=shear is a four-component section
under layers that split shear waves. Sizes and noise that are not given suit the kind.
"""

import numpy as np
from rsfusp.cli.arguments import File
from rsfusp.cli.job import Job
from rsfusp.cli.program import Program
from rsfusp.dataset import Axis, Layout
from rsfusp.errors import InputError
from rsfusp.io import header
from rsfusp.io.tables import format_table
from rsfusp.synthetic.options import SynthOptions, make_survey


def run(job: Job, options: SynthOptions) -> None:
    survey = make_survey(options)
    answers = {"tfile": survey.data.head, "velocity": survey.velocity, "table": survey.table}
    for key, answer in answers.items():
        if answer is None and job.path(key):
            raise InputError(f"this kind={options.kind} survey has no {key}=; leave it out")
    link = None
    if (head := survey.data.head) is not None:
        if not (tfile := job.path("tfile")):
            raise InputError(f"kind={options.kind} has a header table; name it with tfile=")
        link = header.linkable(tfile)
        job.output(Layout((Axis(head.shape[1]), Axis(len(head)))), "tfile", np.int32).write(head)
    for key, data in (("--output", survey.data), ("truth", survey.truth)):
        job.write(data.layout.with_keys(head=link).holding(data.samples.astype("f4")), key)
    if survey.velocity is not None:
        job.write(survey.velocity, "velocity")
    if survey.table is not None:
        job.write_text("table", format_table(survey.table))


program = Program(
    name="sfuspsynth",
    doc=__doc__,
    example="sfuspsynth kind=land count=8 phase=30 tfile=head.rsf table=true.csv > line.rsf",
    options=SynthOptions,
    run=run,
    reads=False,
    files=(
        File("tfile", "the trace header table", writes=True),
        File("truth", "the data as perfect processing would leave them", writes=True),
        File("velocity", "the true stacking velocity of each CMP", writes=True),
        File("table", "the true corrections, hits or layers", writes=True, rsf=False),
    ),
)
