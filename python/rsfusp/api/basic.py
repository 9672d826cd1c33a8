"""The power gain and the demonstration surveys."""

from typing import Any

from rsfusp.api.wrap import document, public
from rsfusp.dataset import Dataset
from rsfusp.signal.power import PowerOptions, power_weights
from rsfusp.synthetic.options import Survey, SynthOptions, make_survey


@public(PowerOptions, takes_complex=True)
def ttothen(data: Dataset, options: PowerOptions) -> Dataset:
    """Multiply each sample by the size of its axis-1 coordinate to the power ``exp``."""
    return data.layout.holding(data.samples * power_weights(data.layout.time, options.exp))


def uspsynth(**options: Any) -> Survey:
    """A seeded survey: its ``data``, and the answers ``truth``, ``velocity`` and ``table``."""
    return make_survey(SynthOptions.build(options))


document(uspsynth, SynthOptions, [], [])
