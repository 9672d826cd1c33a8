"""Scan CMP gathers over the optical stack's hyperbolas: a fast velocity analysis.

For each Tp, every trace is shifted by sqrt(Tp^2 + (x/v0)^2) - Tp, to an eighth of a sample, and
the traces are summed. The axes of the output are time, scan, panel and CMP. The first panel is
the sum and the second is semblance. The scan is evenly spaced in the shift at the far offset,
which is its axis.

With flat=y the gathers are already corrected for moveout, and the shifts are parabolas whose
far-offset moveout runs from qmin= to qmax=. Such a scan needs no v0=, and is for sfopstr cut=.

The header records v0 and the geometry for sfopstd, sfopstcv, sfopstk and sfopstr. Offsets may be
irregular, split-spread and different in each gather, and a header table need not be sorted.
"""

from rsfusp.core.dataset import COMPANIONS
from rsfusp.drivers.job import Job
from rsfusp.drivers.optical.scans import shaped_like, with_links
from rsfusp.drivers.program import Program
from rsfusp.geometry.dead import dead_note
from rsfusp.optical.scan.forward import Scanner
from rsfusp.optical.scan.options import ScanOptions


def run(job: Job, options: ScanOptions) -> None:
    source = job.input
    scanner = Scanner(source.layout, options)
    companions = {k: v for k in COMPANIONS if (v := getattr(source.layout, k)) is not None}
    paths = {k: job.table_path() if k == "head" else job.path(k) for k in companions}
    finish = shaped_like(source.layout, 2, companions)
    output = job.output(with_links(scanner.layout, paths), finish=finish)
    for panels in job.progress(scanner.run(source.gathers(scanner.gathers)), scanner.gathers.count):
        output.write(panels)
    if scanner.dead:
        job.note(dead_note(scanner.dead, source.layout.trace_count))


PROGRAM = Program(
    name="sfopstf",
    doc=__doc__,
    example="sfuspsynth kind=cmp count=4 | sfopstf v0=1500 half=n np=200 > scan.rsf",
    options=ScanOptions,
    run=run,
    geometry=True,
)
