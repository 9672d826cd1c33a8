"""Pick an optical scan, and write the stretch-free stack and the stacking velocity.

Each CMP is picked by itself: the best path through its semblance, the events on that path, and a
smooth velocity through them, which sfuspnmo and sfnmo take. vmin= and vmax= keep the picks off
multiples and noise. So does a guide, given as tnmo= and vnmo= or as guide=: the picks stay within
dev= of it, and follow it where there are no events.

The stack is the mean of the traces, each shifted as a whole around each event, so wavelets keep
their shape. With orig=, the picks are refined and the stack is made on the gathers themselves.
"""

from rsfusp.cli.arguments import File
from rsfusp.cli.job import Job
from rsfusp.cli.program import Program
from rsfusp.cli.scans import GEOMETRY_FILES, each_scan, load_picks, open_source
from rsfusp.dataset import Dataset
from rsfusp.optical.controls import make_guide
from rsfusp.optical.options import StackOptions
from rsfusp.optical.stacking import Picker
from rsfusp.picks import Picks


def run(job: Job, options: StackOptions) -> None:
    source, _ = open_source(job)
    guide: Picks | Dataset | None = None
    if (path := job.path("guide")) and path.lower().endswith(".rsf"):
        file = job.open_path(path)
        guide = file.layout.holding(file.mapped())
    elif path:
        guide = load_picks(job, path, source, options)
    picker = Picker(source, options, make_guide(source, options, guide))
    output = job.output(picker.layout)
    velocity = job.output(picker.layout, "vel") if job.path("vel") else None
    for picked in picker.run(each_scan(job, source.scan)):
        output.write(picked.stack)
        if velocity is not None:
            velocity.write(picked.velocity)
    job.note(*picker.notes)


program = Program(
    name="sfopstk",
    doc=__doc__,
    example="""
        sfuspsynth kind=cmp count=4 > gathers.rsf
        < gathers.rsf sfopstf v0=1500 half=n | sfopstk orig=gathers.rsf vel=vel.rsf > stack.rsf
    """,
    options=StackOptions,
    run=run,
    files=(
        File("vel", "the stacking velocity of each CMP, against time", writes=True),
        File("orig", "the gathers that were scanned", usp="N2"),
        File("guide", "rows of record, time and velocity, or a velocity NAME.rsf", rsf=False),
        *GEOMETRY_FILES,
    ),
)
