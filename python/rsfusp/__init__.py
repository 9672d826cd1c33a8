"""What Amoco's USP had and Madagascar lacks, as functions on NumPy arrays.

Each function has the name, parameters and defaults of its program: ``rsfusp.phzcor`` is
``sfphzcor``. Names are imported on first use, because every stage of a pipe pays for imports.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "errors": ["InputError"],
    "dataset": ["Axis", "Dataset"],
    "table": ["Table"],
    "api.files": ["read", "write", "read_table", "write_table"],
    "api.surface": ["phzcor", "ampcor", "rstatic", "sccor", "scapply", "presort"],
    "api.optical": ["opstf", "opstd", "opstcv", "opstk", "opstr", "optical_operator"],
    "api.marine": ["shave", "remute"],
    "api.shear": ["rottnsr", "alford", "mctsqueeze", "layerstrip"],
    "api.tools": ["timfreq", "freqtim", "uspnmo"],
    "api.basic": ["ttothen", "uspsynth"],
}

__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"rsfusp.{module}"), name)
    raise AttributeError(f"module 'rsfusp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
