"""Scan CMP gathers over the optical stack's hyperbolas: a fast velocity analysis.

For each Tp, every trace is shifted by sqrt(Tp^2 + (x/v0)^2) - Tp, to an eighth of a sample, and
the traces are summed. The axes of the output are time, scan, panel and CMP. The first panel is
the sum and the second is semblance. The scan is evenly spaced in the shift at the far offset,
which is its axis.

The header records v0 and the geometry for sfopstd, sfopstcv, sfopstk and sfopstr. Offsets may be
irregular, split-spread and different in each gather, and a header table need not be sorted.
"""

from rsfusp.cli.job import Job
from rsfusp.cli.program import Program
from rsfusp.cli.scans import with_links
from rsfusp.geometry.dead import dead_note
from rsfusp.optical.options import ScanOptions
from rsfusp.optical.scan import Scanner


def run(job: Job, options: ScanOptions) -> None:
    source = job.input
    scanner = Scanner(source.layout, options)
    output = job.output(with_links(job, scanner.layout))
    for panels in job.progress(scanner.run(source.gathers(scanner.gathers)), scanner.gathers.count):
        output.write(panels)
    if scanner.dead:
        job.note(dead_note(scanner.dead, source.layout.trace_count))


program = Program(
    name="sfopstf",
    doc=__doc__,
    example="sfuspsynth kind=cmp count=4 | sfopstf v0=1500 half=n np=200 > scan.rsf",
    options=ScanOptions,
    run=run,
    geometry=True,
)
