"""Separate an optical scan into its stack and semblance panels, or join them again.

The stack panels go to the output and the semblance to semb=; both have the axes time, scan and
CMP. With inv=y the input is the stack panels, semb= is read, and the output is a whole scan.
sfopstcv takes the semblance alone, and sfopstr the stack panels alone.
"""

import contextlib
import sys
from dataclasses import replace

from rsfusp.cli.arguments import File, parse_arguments
from rsfusp.cli.job import Job
from rsfusp.cli.program import Program
from rsfusp.cli.scans import each_scan
from rsfusp.errors import InputError
from rsfusp.optical.header import PANELS, ScanHeader, joined_layout
from rsfusp.optical.options import PanelOptions


def run(job: Job, options: PanelOptions) -> None:
    scan = ScanHeader.read(job.input.layout)
    if options.inv:
        join(job, scan)
    else:
        separate(job, scan)


def separate(job: Job, scan: ScanHeader) -> None:
    scan.require(*PANELS)
    outputs = {"stack": job.output(scan.panel_layout("stack"))}
    if job.path("semb"):
        outputs["semblance"] = job.output(scan.panel_layout("semblance"), "semb")
    for panels in each_scan(job, scan):
        for name, output in outputs.items():
            output.write(scan.panel(panels, name))


def join(job: Job, scan: ScanHeader) -> None:
    if (semblance := job.open("semb")) is None:
        raise InputError("semb= is missing; inv=y needs the semblance panels to join")
    output = job.output(joined_layout(scan, semblance.layout))
    for stack in each_scan(job, scan):
        output.write(stack)
        output.write(semblance.read(len(stack)))


class TwoWayProgram(Program[PanelOptions]):
    """``semb=`` is an output, but with ``inv=y`` an input that must not be overwritten."""

    def __call__(self, words: list[str] | None = None) -> int:
        words, files = sys.argv[1:] if words is None else words, self.files
        with contextlib.suppress(InputError):  # the run itself reports that
            if parse_arguments(words, self.options, self.all_files).values.get("inv"):
                files = tuple(replace(file, writes=False) for file in files)
        return Program.__call__(replace(self, files=files), words)


program = TwoWayProgram(
    name="sfopstd",
    doc=__doc__,
    example="""
        sfuspsynth kind=cmp count=4 | sfopstf v0=1500 half=n > scan.rsf
        < scan.rsf sfopstd semb=semblance.rsf > panels.rsf
        < panels.rsf sfopstd inv=y semb=semblance.rsf > joined.rsf
    """,
    options=PanelOptions,
    run=run,
    files=(File("semb", "the semblance panels: written, or with inv=y read", writes=True),),
)
