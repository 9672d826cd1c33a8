"""What the optical programs share: a scan's links to its geometry, its original and its picks."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from rsfusp.core.dataset import COMPANIONS, Array, Dataset, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.picks import PickOptions, Picks
from rsfusp.drivers.job import Finish, Job
from rsfusp.drivers.program import INPUT, File
from rsfusp.io.rsf import header
from rsfusp.optical.scan.header import PREFIX, ScanHeader
from rsfusp.optical.scan.source import Original, Source

GEOMETRY_FILES = tuple(
    File(name, f"sfopstf's {name}=, needed only if that file has moved or was split")
    for name in COMPANIONS
)


@dataclass(frozen=True, eq=False)
class Scan(Dataset):
    """A scan or one of its panels in Python, which keeps the table, offsets and mask of its
    gathers. In a file, the header names theirs."""

    companions: Mapping[str, Array] = field(default_factory=dict, repr=False)


def shaped_like(
    given: Layout, gather_axes: int, companions: Mapping[str, Array] | None = None
) -> Finish:
    """A result has no CMP axis if what was ``given`` is one gather and has none.

    With ``companions``, it is a Scan.
    """

    def finish(data: Dataset) -> Dataset:
        layout = data.layout
        if len(given.axes) <= gather_axes and given.head is None and layout.head is None:
            *axes, last = layout.axes
            kept = {"o": last.o, "d": last.d if last.known else None}
            named = {**kept, "label": last.label, "unit": last.unit}
            keys = {f"{key}{len(layout.axes)}": value or None for key, value in named.items()}
            data = layout.with_axes(*axes, **keys).holding(data.samples)
        if companions is None:
            return data
        return Scan(data.samples, data.axes, data.keys, companions=companions)

    return finish


def like_scan(scan: ScanHeader, companions: Mapping[str, Array] | None = None) -> Finish:
    return shaped_like(scan.layout, 1 + len(scan.panels), companions)


def with_links(scan: Layout, paths: Mapping[str, str | None]) -> Layout:
    """The scan's layout, naming the files that give its gathers their geometry."""
    whole = {name: path and os.path.abspath(path) for name, path in paths.items()}
    return scan.with_keys(
        **{PREFIX + k: v if v and header.harmless(v) == v else None for k, v in whole.items()}
    )


def open_source(job: Job, *, takes_flat: bool = False) -> tuple[Source, dict[str, str | None]]:
    """The gathers behind the input, with ``orig=`` if given, and the paths of their companions."""
    scan, original = ScanHeader.read(job.input.layout), None
    if scan.flat and not takes_flat:
        raise InputError("a scan with flat=y has no velocities; scan uncorrected gathers, with v0=")
    paths: dict[str, str | None] = {}
    companions = {}
    if reader := job.open("orig", geometry="head" in scan.companions):
        lengths = re.findall(r"(?<!\S)n[3-9]=([0-9]{1,10})\b", job.input.history)
        original = Original(reader.layout, reader.mapped(), set(map(int, lengths)))
        if reader.layout.head is not None:
            paths["head"] = job.table_path(reader)
    for name in COMPANIONS:
        if name not in scan.companions:
            if job.given(name) is not None:
                raise InputError(f"the scan was made without {name}=; give that to sfopstf")
        elif name not in paths and (found := _find_companion(job, scan, name)):
            paths[name], companions[name] = found
    return Source(scan, companions, original), paths


def carried(job: Job) -> Mapping[str, Array]:
    """The companions that came with the input, if that is a Scan."""
    given = job.given(INPUT)
    return given.companions if isinstance(given, Scan) else {}


def _find_companion(job: Job, scan: ScanHeader, name: str) -> tuple[str | None, Array] | None:
    """The one given or carried, or the file recorded: where it was, here or beside the scan."""
    given, recorded = job.given(name), scan.record.get(name, "")
    if given is None and name in carried(job):
        return None, carried(job)[name]
    folders = "", os.path.dirname(job.input.path or "")
    nearby = [os.path.join(folder, os.path.basename(recorded)) for folder in folders]
    places = [given] if given is not None else list(filter(os.path.isfile, [recorded, *nearby]))
    for place in places:
        values = job.companion(name, place)
        # A scan joined from pieces knows only the offsets and mask of the first.
        if scan.was_made_with(name, values) or (given is not None and name != "head"):
            return (place if given is None else job.path(name)), values
    if places:
        what = places[0] if given is None else job.path(name) or f"{name}="
        raise InputError(f"{what} is not what the scan was made with; give that as {name}=")
    return None


def each_scan(job: Job, scan: ScanHeader) -> Iterable[Array]:
    """The traces of each gather's scan, on the gathers' time axis."""
    blocks = each_stored_scan(job, scan)
    if not scan.padded:
        return blocks
    return (np.ascontiguousarray(block[:, scan.own_samples]) for block in blocks)


def each_stored_scan(job: Job, scan: ScanHeader) -> Iterable[Array]:
    """The same with the padding of pad=y."""
    traces = len(scan.panels) * scan.layout.axis(2).n
    return job.progress(job.input.blocks(traces), scan.count)


def load_picks(job: Job, key: str, source: Source, options: PickOptions) -> Picks | None:
    """From a pick file, or from rows of record, time and velocity."""
    if job.given(key) is None:
        return None
    from rsfusp.drivers.velocities import picks_of_rows
    from rsfusp.io.text.picks import read_picks
    from rsfusp.optical.controls import stray_controls

    if path := job.path(key):
        time = source.scan.layout.time
        picks = read_picks(path, time, order=options.order, unit=options.unit, value="velocity")
    else:
        picks = picks_of_rows(job.given(key), f"{key}=")
    job.warn(*picks.notes, *stray_controls(source, picks))
    return picks
