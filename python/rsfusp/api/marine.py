"""Removing another boat's shots."""

import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsfusp.api.wrap import as_dataset, public
from rsfusp.dataset import Array, Dataset
from rsfusp.errors import InputError
from rsfusp.marine.mute import RemuteOptions, muted, onset_layout, onset_scale, onset_times
from rsfusp.marine.options import ShaveOptions
from rsfusp.marine.shaver import Shaver
from rsfusp.table import Table


@dataclass(frozen=True, eq=False)
class Shaved:
    """The cleaned ``data``, the ``noise`` taken from them, each trace's mute ``onset``, and the
    ``stats`` of each record."""

    data: Dataset
    noise: Dataset
    onset: Dataset
    stats: Table


@public(ShaveOptions)
def shave(data: Dataset, options: ShaveOptions, *, picks: Any = None) -> Shaved:
    """Remove another boat's shots from (shot, channel, time), or from traces with ``head``.

    ``picks`` is the records to change, as numbers or a file's name; by default they are detected.
    The result has ``data``, ``noise``, ``onset`` and ``stats``.
    """
    layout = data.layout
    shaver = Shaver(layout, options, None if picks is None else _record_numbers(picks))
    for doubt in shaver.warnings:
        warnings.warn(doubt, stacklevel=3)
    cleaned, noise = np.empty_like(data.traces), np.empty_like(data.traces)
    onset = np.empty(len(cleaned), np.float32)
    for record in shaver.run(lambda: shaver.split(data.traces)):
        run = shaver.line.traces(record.index)
        cleaned[run], noise[run] = record.traces, record.noise
        onset[run] = onset_times(record.onset, len(record.traces), layout.time)
    onsets = onset_layout(layout).holding(onset)
    return Shaved(layout.holding(cleaned), layout.holding(noise), onsets, shaver.table())


@public(RemuteOptions)
def remute(data: Dataset, options: RemuteOptions, *, onset: Any = None) -> Dataset:
    """Zero each trace from its time in ``onset``, as ``shave`` gives them, to its end."""
    if onset is None:
        raise InputError("onset= is missing; give a time for each trace, as shave returns them")
    times = as_dataset(onset, head="none")
    scaled = times.samples.ravel().astype(float) * onset_scale(times.layout, data.layout)
    return data.layout.holding(muted(data.traces, scaled, data.layout.time, options.ramp))


def _record_numbers(picks: Any) -> Array:
    if isinstance(picks, str | os.PathLike):
        from rsfusp.io.picks import read_records

        return read_records(picks)
    numbers = np.ravel(picks)
    if numbers.dtype.kind not in "iuf":
        raise InputError("picks= must be record numbers, or the name of a file that lists them")
    return numbers
