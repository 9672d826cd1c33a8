"""Separate an optical scan into its stack and semblance panels, or join them again.

The stack panels go to the output and the semblance to semb=; both have the axes time, scan and
CMP. With inv=y the input is the stack panels, semb= is read, and the output is a whole scan.
sfopstcv takes the semblance alone, and sfopstr the stack panels alone.
"""

from dataclasses import dataclass

from rsfusp.core.dataset import COMPANIONS, Dataset
from rsfusp.core.errors import InputError
from rsfusp.drivers.job import Finish, Job
from rsfusp.drivers.optical.scans import (
    GEOMETRY_FILES,
    carried,
    each_stored_scan,
    like_scan,
    with_links,
)
from rsfusp.drivers.program import File, Program
from rsfusp.optical.scan.header import PANELS, ScanHeader, joined_layout
from rsfusp.optical.scan.options import PanelOptions


@dataclass(frozen=True, eq=False)
class Panels:
    """A scan's two panels, each (CMP, scan, time)."""

    stack: Dataset
    semb: Dataset


def run(job: Job, options: PanelOptions) -> None:
    given = {name: job.given(name) for name in COMPANIONS if job.given(name) is not None}
    companions = {**carried(job), **{name: job.companion(name, v) for name, v in given.items()}}
    scan = ScanHeader.read(with_links(job.input.layout, {name: job.path(name) for name in given}))
    (join if options.inv else separate)(job, scan, like_scan(scan, companions))


def separate(job: Job, scan: ScanHeader, finish: Finish) -> None:
    scan.require(*PANELS)
    outputs = {"stack": job.output(scan.panel_layout("stack"), finish=finish)}
    if job.wants("semb"):
        outputs["semblance"] = job.output(scan.panel_layout("semblance"), "semb", finish=finish)
    for panels in each_stored_scan(job, scan):
        for name, output in outputs.items():
            output.write(scan.panel(panels, name))


def join(job: Job, scan: ScanHeader, finish: Finish) -> None:
    if (semblance := job.open("semb")) is None:
        raise InputError("semb= is missing; inv=y needs the semblance panels to join")
    output = job.output(joined_layout(scan, semblance.layout), finish=finish)
    for stack in each_stored_scan(job, scan):
        output.write(stack)
        output.write(semblance.read(len(stack)))


PROGRAM = Program(
    name="sfopstd",
    doc=__doc__,
    example="""
        sfuspsynth kind=cmp count=4 | sfopstf v0=1500 half=n > scan.rsf
        < scan.rsf sfopstd semb=semblance.rsf > panels.rsf
        < panels.rsf sfopstd inv=y semb=semblance.rsf > joined.rsf
    """,
    options=PanelOptions,
    run=run,
    returns=Panels | Dataset,
    files=(
        File(
            "semb", "the semblance panels: written, or with inv=y read", writes=True, read_if="inv"
        ),
        *GEOMETRY_FILES,
    ),
)
