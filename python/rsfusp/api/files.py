"""Moving data sets and tables to and from files."""

import os
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from rsfusp.core.dataset import COMPANIONS, Array, Dataset, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.table import Table
from rsfusp.geometry.stacks import is_cmp_table
from rsfusp.geometry.words import table_layout
from rsfusp.io import pending
from rsfusp.io.arrays import described, file_name
from rsfusp.io.inputs import Inputs
from rsfusp.io.rsf import header
from rsfusp.io.rsf.writer import Writer


def read(path: Any, *, head: Any = None) -> Dataset:
    """An RSF file, by name or as an ``m8r`` file: its samples, axes, keys and header table.

    The table is the file ``head``, or else the one that the header links to. ``head="none"``
    leaves it out.
    """
    with Inputs() as inputs:
        data = _load(inputs, str(path) if file_name(path) is None else path, {"head": head})
        if notes := [note for reader in inputs.readers for note in reader.notes]:
            warnings.warn("; ".join(notes), stacklevel=2)
    return data if data.head is None else replace(data, head=data.head.copy())


def _load(inputs: Inputs, given: Any, keywords: dict[str, Any]) -> Dataset:
    source = inputs.open(given)
    companions = {key: keywords.pop(key, None) for key in COMPANIONS}
    source.layout = described(inputs.geometry(source, companions), keywords)
    return source.load()


def write(path: str | os.PathLike[str], data: Any, **axes: Any) -> None:
    """Write a Dataset, or an array described by ``d1=``, ``o1=``, ``label1=``, ``head=``, ...

    Real numbers are stored as float32 and integers as int32, as Madagascar's programs expect.
    A header table goes to ``NAME.head.rsf`` beside ``NAME.rsf``, which links to it; that of a
    stack goes into the header itself.
    """
    if data is None:
        raise InputError("there are no data to write; give an array or a Dataset")
    with Inputs() as inputs:
        dataset, name = _load(inputs, data, axes), os.fspath(path)
    layout = dataset.layout.with_keys(head=None)
    stacked = layout.axis(2).label in ("CMP", "Gather")
    if dataset.head is not None and not (stacked and is_cmp_table(dataset.head)):
        table = header.linkable(name.removesuffix(".rsf") + ".head.rsf")
        _store(table, table_layout(dataset.head), dataset.head)
        layout = layout.with_keys(head=table)
    _store(name, layout, dataset.samples)


def _store(path: str, layout: Layout, samples: Array) -> None:
    dtype = {"c": np.complex64, "f": np.float32}.get(samples.dtype.kind, np.int32)
    if dtype is np.int32 and not -(2**31) <= int(samples.min()) <= int(samples.max()) < 2**31:
        raise InputError("the integers do not fit in 32 bits; convert them to floats")
    Writer(path, layout, dtype).save(samples)


def read_table(path: str | os.PathLike[str]) -> Table:
    """A CSV table that a program wrote, also after a spreadsheet has saved it."""
    from rsfusp.io.text import tables

    skipped: list[str] = []
    table = tables.read_table(os.fspath(path), warn=lambda *lines: skipped.extend(lines))
    for line in skipped:
        warnings.warn(line, stacklevel=2)
    return table


def write_table(path: str | os.PathLike[str], table: Table) -> None:
    """Write a table as the programs do."""
    from rsfusp.io.text import tables

    pending.save_text(os.fspath(path), tables.format_table(table))
