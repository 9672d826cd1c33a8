"""Moveout and the Fourier transform."""

import warnings
from typing import Any

import numpy as np

from rsfusp.api.wrap import as_dataset, public
from rsfusp.dataset import Dataset
from rsfusp.params import Options
from rsfusp.signal.nmo import Moveout, MoveoutOptions, emptied_note
from rsfusp.signal.spectrum import SpectrumOptions, to_frequency, to_time


@public(SpectrumOptions)
def timfreq(data: Dataset, options: SpectrumOptions) -> Dataset:
    """The complex spectrum of each trace. Its keys record the time axis, for ``freqtim``."""
    transform = to_frequency(data.layout, options)
    return transform.result.holding(transform.forward(data.samples))


@public(Options, takes_complex=True)
def freqtim(data: Dataset, options: Options) -> Dataset:
    """Traces from the spectra that ``timfreq`` made, on their original time axis."""
    transform = to_time(data.layout, np.iscomplexobj(data.samples))
    return transform.result.holding(transform.inverse(data.samples))


@public(MoveoutOptions)
def uspnmo(data: Dataset, options: MoveoutOptions, *, velocity: Any = None) -> Dataset:
    """Remove normal moveout, or put it back. ``velocity`` is (time) or (CMP, time)."""
    functions = None if velocity is None else as_dataset(velocity, head="none")
    moved = Moveout(data.layout, functions, options).apply(0, data.traces)
    if note := emptied_note(moved.emptied, len(moved.traces) - moved.dead):
        warnings.warn(note, stacklevel=3)
    return data.layout.holding(moved.traces)
