"""Moving data sets and tables to and from files."""

import contextlib
import os
from typing import Any

import numpy as np

from rsfusp.api.wrap import as_dataset
from rsfusp.dataset import Array, Axis, Dataset, Layout
from rsfusp.errors import InputError
from rsfusp.io import header, pending
from rsfusp.io.companions import with_geometry
from rsfusp.io.reader import Reader
from rsfusp.io.writer import Writer
from rsfusp.table import Table


def read(path: Any, *, head: Any = None) -> Dataset:
    """An RSF file, by name or as an ``m8r`` file: its samples, axes, keys and header table.

    The table is the file ``head``, or else the one that the header links to. ``head="none"``
    leaves it out.
    """
    name = os.fspath(path) if isinstance(path, os.PathLike) else str(path)
    with contextlib.ExitStack() as stack:
        source = stack.enter_context(Reader(name))
        given = {} if head is None else {"head": str(head)}
        source.layout = with_geometry(source, given, lambda p: stack.enter_context(Reader(p)))
        if source.notes:
            import warnings

            warnings.warn("; ".join(source.notes), stacklevel=2)
        data = source.load()
    table = None if data.head is None else np.array(data.head)
    return Dataset(data.samples, data.axes, data.keys, table)


def write(path: str | os.PathLike[str], data: Any, **described: Any) -> None:
    """Write a Dataset, or an array described by ``d1=``, ``o1=``, ``label1=``, ``head=``, ...

    Real numbers are stored as float32 and integers as int32, as Madagascar's programs expect.
    A header table goes to ``NAME.head.rsf`` beside ``NAME.rsf``, which links to it.
    """
    dataset, name = as_dataset(data, **described), os.fspath(path)
    layout = dataset.layout.with_keys(head=None)
    if dataset.head is not None:
        table = header.linkable(name.removesuffix(".rsf") + ".head.rsf")
        traces, words = dataset.head.shape
        _store(table, Layout((Axis(words), Axis(traces))), dataset.head)
        layout = layout.with_keys(head=table)
    _store(name, layout, dataset.samples)


def _store(path: str, layout: Layout, samples: Array) -> None:
    dtype = {"c": np.complex64, "f": np.float32}.get(samples.dtype.kind, np.int32)
    if dtype is np.int32 and not -(2**31) <= int(samples.min()) <= int(samples.max()) < 2**31:
        raise InputError("the integers do not fit in 32 bits; convert them to floats")
    writer = Writer(path, layout, dtype)
    try:
        writer.write(samples)
        writer.commit()
    finally:
        writer.discard()


def read_table(path: str | os.PathLike[str]) -> Table:
    """A CSV table that a program wrote, also after a spreadsheet has saved it."""
    from rsfusp.io import tables

    return tables.read_table(os.fspath(path))


def write_table(path: str | os.PathLike[str], table: Table) -> None:
    """Write a table as the programs do."""
    from rsfusp.io import tables

    pending.save_text(os.fspath(path), tables.format_table(table))
