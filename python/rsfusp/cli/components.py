"""The files of the four-component programs: one that holds all components, or one for each."""

import os
from collections.abc import Iterator

from rsfusp.cli.arguments import File
from rsfusp.cli.job import Job
from rsfusp.dataset import Array, Layout
from rsfusp.errors import InputError
from rsfusp.geometry.words import as_table
from rsfusp.io import header, paths
from rsfusp.io.horizons import is_file_name, listed
from rsfusp.io.reader import Reader
from rsfusp.shear.components import (
    NAMES,
    Components,
    LineOptions,
    check_alike,
    component_layout,
    with_component_axis,
    with_table,
)

INPUTS = (
    File("root", "read the four files ROOT.11 to ROOT.22, with or without .rsf", usp="N"),
    *(File(f"in{name}", f"component {name}, if the four are named one by one") for name in NAMES),
    File("head", "the trace header table, of one component or of all; none ignores the input's"),
    File("mask", "zero for each dead trace"),
)
OUTPUTS = (
    File("oroot", "write the four files OROOT.11 to OROOT.22", usp="O", rsf=False),
    *(File(f"out{name}", f"component {name} of the output", writes=True) for name in NAMES),
)


def _named(job: Job, prefix: str, root: str) -> list[str]:
    given = [path for name in NAMES if (path := job.path(prefix + name))]
    if given and (len(given) < 4 or job.path(root)):
        raise InputError(f"give all of {prefix}11= to {prefix}22=, or else {root}=")
    return given


def _input_paths(job: Job) -> list[str]:
    """Four names; or one, if the root is itself a file with all four; or none."""
    root = job.path("root")
    named = _named(job, "in", "root")
    if root is None:
        return named
    stem = root.removesuffix(".rsf")
    forms = [[f"{stem}.{name}{end}" for name in NAMES] for end in ("", ".rsf")]
    found = [form for form in forms[stem != root :] if os.path.exists(form[0])]
    if len(found) > 1:
        raise InputError(
            f"both {stem}.11 and {stem}.11.rsf exist; name the files as in11= to in22="
        )
    if stem != root and os.path.isfile(root):
        return [root]
    if not found and not os.path.exists(forms[0][0]):
        raise InputError(f"cannot find {stem}.11 or {stem}.11.rsf; check root=")
    return found[0] if found else forms[0]


def _with_companions(job: Job, reader: Reader, layout: Layout) -> Layout:
    head, table = job.path("head"), None
    if head != "none" and (head or layout.keys.get("head")):
        table = as_table(job.open_path(head or reader.find("head")).mapped(as_stored=True))
    if head:
        layout = layout.with_keys(head=head if header.harmless(head) == head != "none" else None)
    mask = job.open("mask")
    return with_table(layout, table, None if mask is None else mask.mapped(as_stored=True))


def read_components(job: Job, options: LineOptions) -> Components:
    """The input, mapped. A pipe is spooled, since its last component is needed with its first."""
    names = _input_paths(job)
    readers = [job.open_path(name) for name in names] or [job.open_input(geometry=False)]
    if len(readers) == 4:
        check_alike([reader.layout for reader in readers])
        layout = _with_companions(job, readers[0], readers[0].layout)
        return Components([reader.mapped() for reader in readers], layout, options)
    layout = _with_companions(job, readers[0], component_layout(readers[0].layout))
    return Components(list(readers[0].mapped().reshape(4, layout.trace_count, -1)), layout, options)


def protect_listed(job: Job, key: str) -> None:
    """Keep outputs off the files in a list of times and files."""
    job.protect(*(paths.identity(x) for x in listed(job.path(key) or []) if is_file_name(x)))


def _output_paths(job: Job) -> list[str]:
    """Four names, which end in .rsf if the root or the inputs do; or one; or none."""
    root, named = job.path("oroot"), _named(job, "out", "oroot")
    if root is None:
        return named
    inputs = _input_paths(job)
    if len(inputs) == 1 and root.endswith(".rsf"):
        return [root]
    end = ".rsf" if any(name.endswith(".rsf") for name in (root, *inputs[:1])) else ""
    return [f"{root.removesuffix('.rsf')}.{name}{end}" for name in NAMES]


def write_components(
    job: Job, data: Components, layout: Layout, blocks: Iterator[tuple[Array, int]]
) -> int:
    """Write what ``Components.changed`` gives, and count the dead traces."""
    names, whole = _output_paths(job), with_component_axis(layout)
    if len(names) < 4:
        writers = [job.output_path(names[0], whole) if names else job.output(whole)]
    elif job.path("oroot"):
        writers = [job.output_path(name, layout) for name in names]
    else:
        writers = [job.output(layout, f"out{name}") for name in NAMES]
    # In one file, the other components wait on disk until the first is written.
    waiting = job.scratch((4 - len(writers), data.count, layout.axes[0].n))
    dead = 0
    pairs = zip(data.blocks, blocks, strict=True)
    for traces, (block, count) in job.progress(pairs, len(data.blocks), "block"):
        for writer, component in zip(writers, block, strict=False):
            writer.write(component)
        waiting[:, traces] = block[len(writers) :]
        dead += count
    for component in waiting:
        for traces in data.blocks:
            writers[0].write(component[traces])
    return dead
