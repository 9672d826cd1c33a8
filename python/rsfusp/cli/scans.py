"""What the optical programs share: a scan's links to its geometry, its original and its picks."""

import os
import re
from collections.abc import Iterable

from rsfusp.cli.arguments import File
from rsfusp.cli.job import Job
from rsfusp.dataset import Array, Layout
from rsfusp.errors import InputError
from rsfusp.geometry.words import as_table
from rsfusp.io import header
from rsfusp.optical.header import COMPANIONS, PREFIX, ScanHeader
from rsfusp.optical.source import Original, Source
from rsfusp.picks import PickOptions, Picks

GEOMETRY_FILES = tuple(
    File(name, f"sfopstf's {name}=, needed only if that file has moved or was split")
    for name in COMPANIONS
)


def with_links(job: Job, scan: Layout) -> Layout:
    """The scan's layout, naming the files that gave the input its geometry."""
    links = {}
    for name in COMPANIONS:
        if getattr(job.input.layout, name) is not None:
            path = os.path.abspath(job.path(name) or job.input.find(name))
            links[PREFIX + name] = path if header.harmless(path) == path else None
    return scan.with_keys(**links)


def open_source(job: Job) -> tuple[Source, dict[str, str]]:
    """The gathers behind the input, with ``orig=`` if given, and the paths of their companions."""
    scan = ScanHeader.read(job.input.layout)
    original, paths, companions = None, {}, {}
    if reader := job.open("orig", geometry="head" in scan.companions):
        lengths = re.findall(r"(?<!\S)n[3-9]=([0-9]{1,10})\b", job.input.history)
        original = Original(reader.layout, reader.mapped(), set(map(int, lengths)))
        if reader.layout.head is not None:
            paths["head"] = job.path("head") or reader.find("head")
    for name in COMPANIONS:
        if name not in scan.companions:
            if job.path(name):
                raise InputError(f"the scan was made without {name}=; give that to sfopstf")
        elif name not in paths and (found := _find_companion(job, scan, name)):
            paths[name], companions[name] = found
    return Source(scan, companions, original), paths


def _find_companion(job: Job, scan: ScanHeader, name: str) -> tuple[str, Array] | None:
    """The file given; or else the one recorded, where it was, here or beside the scan."""
    given, recorded = job.path(name), scan.record.get(name, "")
    folders = "", os.path.dirname(job.input.path or "")
    nearby = [os.path.join(folder, os.path.basename(recorded)) for folder in folders]
    places = [given] if given else list(filter(os.path.isfile, [recorded, *nearby]))
    for path in places:
        values = job.open_path(path).mapped(as_stored=True)
        values = as_table(values) if name == "head" else values
        # A scan joined from pieces knows only the offsets and mask of the first.
        if scan.was_made_with(name, values) or (given and name != "head"):
            return path, values
    if places:
        raise InputError(f"{places[0]} is not what the scan was made with; give that as {name}=")
    return None


def each_scan(job: Job, scan: ScanHeader) -> Iterable[Array]:
    """The traces of each gather's scan."""
    traces = len(scan.panels) * scan.layout.axis(2).n
    return job.progress(job.input.blocks(traces), scan.count)


def load_picks(job: Job, path: str, source: Source, options: PickOptions) -> Picks:
    from rsfusp.io.picks import read_picks
    from rsfusp.optical.controls import stray_controls

    time = source.scan.layout.time
    picks = read_picks(path, time, order=options.order, unit=options.unit, value="velocity")
    job.warn(*picks.notes, *stray_controls(source, picks))
    return picks
