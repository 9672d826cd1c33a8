"""Give field records their geometry: positions, offsets, stations and CMP bins.

The traces pass unchanged, linked to the complete header table that tfile= names. Positions,
heights, depths, uphole times and field statics come from the headers, from SPS files (sps=), or
from plain tables of stations (sources=, receivers=). Longitudes and latitudes become UTM metres.

Offsets come from the coordinates, and are signed along a line. CMPs are binned along a straight or
crooked line, or on a 3-D grid whose direction and size are found, with the bin centres on the
midpoints; they fill cdp, cdpt, cdpx, cdpy, iline and xline. The words unass1 and unass2 number the
source and receiver stations. Positions within a sixth of the interval of each other are one
station. Auxiliary traces stay out of it all, and traces with no position are marked dead.
"""

import os
from dataclasses import replace

import numpy as np

from rsfusp.core.dataset import Array, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.table import Table
from rsfusp.core.units import length
from rsfusp.drivers.job import Job
from rsfusp.drivers.program import File, Program
from rsfusp.geometry.binning.complete import complete
from rsfusp.geometry.binning.options import BinningOptions
from rsfusp.geometry.binning.relations import Words, from_sps, from_stations
from rsfusp.geometry.scaled import HEIGHTS, MILLISECONDS, store
from rsfusp.geometry.stations import StationOptions, domain_notes, locate
from rsfusp.geometry.words import as_table, segy_name
from rsfusp.io.rsf import paths
from rsfusp.io.tapes.trace_words import byte_order, word_at

_COORDINATES = ("sx", "sy", "gx", "gy")


def run(job: Job, options: BinningOptions) -> None:
    if not job.link("tfile"):
        raise InputError("tfile= is missing; name the file for the new header table")
    source, layout = job.input, job.input.layout
    if layout.head is None:
        job.note(*domain_notes(layout, options))
        head, words = _from_cube(job, layout, options)
    else:
        head, words = _from_bytes(layout, options.words)
    surveyed = _from_files(job, head, options)
    angles = options.counit is not None or not {"sx", "gx"} <= surveyed.keys()
    done = complete(replace(layout, head=head), words | surveyed, angles, options)
    job.note(*done.notes)
    job.warn(*done.warnings)
    if path := job.path("figure"):
        _draw(job, path, done.head)
    output = job.output(job.with_table(replace(layout, head=done.head).with_keys(**done.keys)))
    for traces in job.progress(source.blocks(), source.block_count, "block"):
        output.write(traces)


def _from_cube(job: Job, layout: Layout, options: BinningOptions) -> tuple[Array, Words]:
    """A table that numbers the cube's shots and channels, and the positions that its axes give."""
    trace = np.arange(layout.trace_count)
    cube = StationOptions(half=options.half, CDPtype=options.CDPtype, domain=options.domain)
    try:
        found = locate(layout, cube, trace)
    except InputError as error:
        raise InputError(f"the traces have no coordinates: {error}") from None
    record = np.unique(found.source, return_inverse=True)[1]
    head = as_table({"tracl": trace + 1, "fldr": record + 1, "tracf": trace % layout.axis(2).n + 1})
    values = found.source.real, found.source.imag, found.receiver.real, found.receiver.imag
    unit = (layout.axis(2).unit or layout.axis(3).unit).strip()
    scale = 1000 if length(unit) in (length("km"), length("kft")) else 1
    if scale > 1:
        whole = "m" if length(unit) == length("km") else "ft"
        job.note(f"the axes are in {unit}; the table is in {whole}, and so are velocities on it")
    return head, {name: scale * part for name, part in zip(_COORDINATES, values, strict=True)}


def _from_bytes(layout: Layout, listed: str | None) -> tuple[Array, Words]:
    """The table with the integers of ``words=`` in their standard places, and its floats."""
    assert layout.head is not None
    head, floats = layout.head.copy() if listed else layout.head, {}
    for entry in listed.split(",") if listed else ():
        name, byte, kind, *rest = *entry.strip().lower().split(":"), "i4", ""
        if not (byte.isascii() and byte.isdecimal() and len(byte) < 9) or len(rest) > 2:
            raise InputError(f"words= holds {entry[:40]!r}; give name:byte or name:byte:type")
        name, values = (
            segy_name(name),
            word_at(layout.head, int(byte), kind, byte_order(layout.keys)),
        )
        if values.dtype.kind == "f" and name in _COORDINATES + HEIGHTS + MILLISECONDS:
            floats[name] = values
        else:
            store(head, name, values)
    return head, floats


def _from_files(job: Job, head: Array, options: BinningOptions) -> Words:
    tables = _stations(job, "sources"), _stations(job, "receivers")
    if (given := job.given("sps")) is None:
        _check_units([table.meta for table in tables if table is not None], options)
        return from_stations(head, *tables, (options.skey, options.rkey))
    if tables != (None, None):
        raise InputError("sps= and a table of stations are both given; leave one out")
    from rsfusp.io.text.sps import read_sps

    names = path.split(",") if (path := job.path("sps")) else list(map(os.fspath, given))
    job.protect(*map(paths.identity, names))
    return from_sps(head, read_sps(names))


def _check_units(stated: list[dict[str, str]], options: BinningOptions) -> None:
    if len({units["length"] for units in stated if "length" in units}) > 1:
        raise InputError("one of sources= and receivers= is in m and the other in ft; convert one")
    if any("angles" in units for units in stated) and options.counit is None:
        raise InputError("a table of stations has x and y in degrees; give counit=degrees")


def _stations(job: Job, key: str) -> Table | None:
    if (given := job.given(key)) is None:
        return None
    from rsfusp.io.text.columns import read_stations, station_table

    if path := job.path(key):
        table, warnings = read_stations(path)
        job.warn(*warnings)
        return table
    return station_table(given.columns if isinstance(given, Table) else given, f"{key}=")


def _draw(job: Job, path: str, head: Array) -> None:
    import io

    from rsfusp.plot.foldmap import fold_sheets
    from rsfusp.plot.render import render

    file_format, figure = os.path.splitext(path)[1][1:].lower(), io.BytesIO()
    if file_format not in ("png", "pdf"):
        raise InputError("the name of figure= must end in .png or .pdf; change it")
    render([fold_sheets(head)], figure, file_format, size=(9, 4))
    job.create(path).write(figure.getvalue())


PROGRAM = Program(
    name="sfuspgeom",
    doc=__doc__,
    example="""
        sfuspsynth kind=land count=8 tfile=head.rsf > line.rsf
        < line.rsf sfuspgeom tfile=binned.rsf > geom.rsf
    """,
    options=BinningOptions,
    run=run,
    geometry=True,
    files=(
        File("tfile", "the new header table", writes=True),
        File("sps", "the SPS source, receiver and relation files, as S,R,X", rsf=False),
        File("sources", "a table of sources: station, x, y, elevation and more", rsf=False),
        File("receivers", "likewise of receivers", rsf=False),
        File("figure", "a map of the stations and the fold, as PNG or PDF", writes=True, rsf=False),
    ),
)
