"""Estimate the fast direction and the delay of split shear waves.

The output is the direction in degrees from axis 1 toward axis 2, as sfrottnsr takes it: one value
for each trace, or with window= a function of time. The wave that arrives first is the fast one, so
there is no ambiguity of 90 degrees. Where the splitting does not stand out from the noise, the
angle is NaN and the delay zero. The delay is the mean over the window of what has built up since
the surface. Below the first layer, the estimates hold only once the layers above are stripped.
"""

from rsfusp.cli.arguments import File
from rsfusp.cli.components import INPUTS, read_components
from rsfusp.cli.job import Job
from rsfusp.cli.program import Program
from rsfusp.errors import InputError
from rsfusp.io.tables import format_table
from rsfusp.shear.alford import MAX_ROWS, Alford, AlfordOptions


def run(job: Job, options: AlfordOptions) -> None:
    data = read_components(job, options)
    analysis = Alford(data, options)
    if job.path("table") and analysis.rows > MAX_ROWS:
        raise InputError(f"table= would have over {MAX_ROWS} rows; use the RSF outputs instead")
    writers = {"angle": job.output(analysis.layout)}
    writers |= {k: job.output(analysis.layout, k) for k in ("delay", "confidence") if job.path(k)}
    energy = job.output(data.layout, "energy") if job.path("energy") else None
    job.warn(*analysis.warnings())
    kept, dead = [], 0
    for part in job.progress(analysis.estimates(), len(data.blocks), "block"):
        fields = analysis.fields(part)
        for name, writer in writers.items():
            writer.write(fields[name])
        if energy:
            energy.write(analysis.energy(part))
        if job.path("table"):
            kept.append(part)
        dead += part.dead
    job.note(*data.dead_notes(dead))
    if kept:
        job.write_text("table", format_table(analysis.table(kept)))


program = Program(
    name="sfalford",
    doc=__doc__,
    example="sfuspsynth kind=shear count=20 | sfalford tstr=0.6 tstp=1 table=split.csv > angle.rsf",
    options=AlfordOptions,
    run=run,
    reads=False,
    files=(
        File("delay", "the delay of the slow wave, shaped like the output", writes=True),
        File("confidence", "from 0 to 1, shaped like the output", writes=True),
        File("energy", "the share of the energy left on 12 and 21, against time", writes=True),
        File("table", "a row for each trace and window", writes=True, rsf=False),
        *INPUTS,
    ),
)
