"""Read SEG-Y, Seismic Unix, SEG-2 or USP files.

Many files, given as bare words or as a quoted pattern, are read in the order of their numbers, 9
before 10. They may be compressed. The kind of each file, its byte order, sample format and trace
length are found from its bytes and checked against the trace headers throughout; su=, endian=,
format= and ns= overrule a header that is wrong. The samples become floats on one time axis, on
which traces of different lengths or delays are padded with zeros. A file that is cut short is
refused unless salvage=y, and one that states no sample interval unless dt= gives one.

tfile= is the table of 91 words a trace that sfsegyread writes. The output links to it, so later
programs need no head=. The table's own header keeps the first file's text and binary headers, and
sfsegyout restores them from there.
"""

import os
from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.params import Options, param
from rsfusp.drivers.job import Job
from rsfusp.drivers.program import File, Program
from rsfusp.geometry.words import NAMES
from rsfusp.io.raw import Unpacker, loader
from rsfusp.io.tapes.names import ends_in, tape_names
from rsfusp.io.tapes.read.detect import open_tape
from rsfusp.io.tapes.read.survey import Survey, TimeOverrides, naming
from rsfusp.io.tapes.read.tape import MOST_SAMPLES, Overrides, Tape
from rsfusp.io.tapes.samples import CODINGS
from rsfusp.io.tapes.trace_words import BYTE_ORDERS


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    dt: float | None = param(
        None, above=0, high=1, unit="s", help="the sample interval, in place of the file's"
    )
    su: bool | None = param(None, help="whether the file is Seismic Unix's, with no file headers")
    endian: str | None = param(None, choices=("big", "little"), help="the byte order")
    format: int | None = param(
        None, low=1, high=16, help="SEG-Y's code for the samples: 1 is IBM floats, and 5 IEEE"
    )
    ns: int | None = param(None, low=1, high=MOST_SAMPLES, help="the samples in a trace")
    o1: float | None = param(
        None, unit="s", help="the time of every trace's first sample, in place of its delay"
    )
    n1: int | None = param(
        None, low=1, high=MOST_SAMPLES, help="cut or pad the output traces to this many samples"
    )
    salvage: bool = param(False, help="read the whole traces of a file that is cut short")

    def check(self) -> None:
        if self.format and self.format not in CODINGS:
            raise InputError(f"SEG-Y has no format={self.format}; give 1 to 12, 15 or 16")


def run(job: Job, options: ReadOptions) -> None:
    with Unpacker(job.scratch_folder) as unpacker:
        tapes = {
            path or "the input": opened(job, path, unpacker, options) for path in input_paths(job)
        }
        given = TimeOverrides(interval=options.dt, start=options.o1, samples=options.n1)
        write(job, Survey(tapes, given))


def input_paths(job: Job) -> list[str] | list[None]:
    words = job.given("tape") or []
    if not all(isinstance(word, str | os.PathLike) for word in words):
        raise InputError("tape= takes the names of files; write the bytes to a file first")
    return tape_names(filter(None, words)) or [None]


def opened(job: Job, path: str | None, unpacker: Unpacker, options: ReadOptions) -> Tape:
    given = Overrides(
        su=options.su,
        order=options.endian and BYTE_ORDERS[options.endian],
        sample_format=options.format,
        samples=options.ns,
    )
    raw = job.bytes_of(path) if path else job.input_bytes("tape")
    with naming(path or "the input"):
        load, flaw = unpacker.unpacked(loader(raw, path))
        tape = open_tape(load, given, su_first=ends_in(path, ".su"))
        if not (flaw := flaw or tape.flaw):
            return tape
        if options.salvage:
            return tape.warned(f"{flaw}; the first {tape.count} traces are read")
        raise InputError(
            f"{flaw}; copy it again, or give salvage=y to read its first {tape.count} traces"
        )


def write(job: Job, survey: Survey) -> None:
    first = next(iter(survey.tapes.values()))
    job.detail(f"{survey.count} traces of {survey.time.n} samples, from {first.kind}")
    job.note(*survey.notes)
    job.warn(*survey.warnings)
    for key, part in (("hfile", "text"), ("bfile", "binary")):
        if path := job.path(key):
            if first.kind == "SU":
                raise InputError(f"a Seismic Unix file has no {part} header; leave out {key}=")
            job.create(path).write(getattr(first.headers, part))

    traces = Axis(survey.count, label="Trace")
    if link := job.link("tfile"):
        keys = survey.keys | ({} if first.kind == "SU" else first.headers.as_keys())
        table = job.output(Layout((Axis(len(NAMES)), traces), keys), "tfile", np.int32)
        for rows in survey.tables():
            table.write(rows)
    output = job.output(Layout((survey.time, traces), survey.keys).with_keys(head=link))
    for name, block in job.progress(survey.blocks(), sum(1 for _ in survey.blocks()), "block"):
        output.write(survey.traces(name, block))


PROGRAM = Program(
    name="sfsegyin",
    doc=__doc__,
    example="""
        sfuspsynth kind=land count=8 tfile=made.rsf | sfsegyout tape=line.sgy
        sfsegyin tape=line.sgy tfile=head.rsf > line.rsf
    """,
    options=ReadOptions,
    run=run,
    reads=False,
    first="tape",
    files=(
        File("tape", "the files, or a pattern; by default standard input", rsf=False, many=True),
        File("tfile", "the trace header table", writes=True),
        File("hfile", "the text header, and any extended ones, as text", writes=True, rsf=False),
        File("bfile", "the binary header", writes=True, rsf=False),
    ),
)
