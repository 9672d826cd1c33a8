"""Stacking velocities in any form that people hold them, placed on the gathers of a job."""

import os
from dataclasses import replace

import numpy as np

from rsfusp.core.dataset import Dataset
from rsfusp.core.errors import InputError
from rsfusp.core.picks import PickOptions, Picks, Segment
from rsfusp.drivers.job import Job
from rsfusp.geometry.gathers import Gathers
from rsfusp.io.inputs import Inputs
from rsfusp.signal.velocity import VelocityField, from_picks, from_traces

#: For the help of a file parameter.
FORMS = "an RSF file, rows of CMP, time and velocity, or Seismic Unix picks"
_SNIFFED_BYTES = 2**22


def load_velocities(
    job: Job, key: str, gathers: Gathers, options: PickOptions, *, rows: bool = True
) -> VelocityField | None:
    """The field of a parameter, if it was given.

    In Python that may be a Dataset or an array. An array with three columns is rows of CMP, time
    and velocity; but without ``rows``, only if it cannot be traces as long as the data's.
    """
    given, path, name = job.given(key), job.path(key), f"{key}="
    if given is None:
        return None
    time = gathers.layout.time
    if path and not _is_rsf(path):
        from rsfusp.io.text.velocities import read_velocities

        picks = read_velocities(path, time, options)
        job.warn(*picks.notes)
        field = from_picks(picks, gathers)
    elif path or isinstance(given, Dataset) or _are_traces(np.shape(given), time.n, rows):
        field = from_traces(_with_own_table(job, key), gathers, name)
    else:
        field = from_picks(picks_of_rows(given, name), gathers)
    if not all(0 < velocity < np.inf for velocity in field.extremes()):
        raise InputError(f"{name} holds a value that is not a positive number; correct it")
    job.warn(*field.warnings)
    return field


def _is_rsf(path: str) -> bool:
    """By its name or by its header's keys. What is no plain file can be read only once."""
    if path.lower().endswith((".sgy", ".segy", ".su")):
        raise InputError(f"{path} is a tape; read it with sfsegyin tfile=, and give the RSF file")
    if path.lower().endswith(".rsf") or not os.path.isfile(path):
        return not path.lower().endswith((".txt", ".csv", ".par"))
    with open(path, "rb") as file:
        start = file.read(_SNIFFED_BYTES)
    return b"n1=" in start and b"in=" in start and b"vnmo=" not in start.rpartition(b"in=")[2]


def _are_traces(shape: tuple[int, ...], samples: int, rows: bool) -> bool:
    if len(shape) == 2 and shape[1] == 3:
        return not rows and samples == 3
    return not rows or shape[-1:] == (samples,)


def picks_of_rows(given: object, name: str) -> Picks:
    rows = np.asarray(given)
    shaped = rows.dtype.kind in "iuf" and rows.ndim == 2 and rows.shape[1] == 3
    if not (shaped and rows.size and np.isfinite(rows).all()):
        raise InputError(f"{name} is not picks; give a file, or rows of record, time, velocity")
    return Picks(name, (Segment(*rows.T.astype(float)),))


def _with_own_table(job: Job, key: str) -> Dataset:
    """The traces, with the table that they link to if it has a row for each.

    A file that Madagascar made from gathers still names their table, which is of no use here.
    """
    source = job.open(key)
    assert source is not None
    data = source.layout.holding(source.mapped())
    with Inputs() as inputs:
        try:
            head, _ = inputs.table(source, None)
        except InputError as error:
            job.detail(f"the header table of {key}= is not used: {error}")
            return data
    return replace(data, head=head) if head is not None and len(head) == len(data.traces) else data
