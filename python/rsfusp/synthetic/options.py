"""What can be asked of a demonstration survey, and what comes back."""

from dataclasses import dataclass
from importlib import import_module

from rsfusp.dataset import Axis, Dataset
from rsfusp.errors import InputError
from rsfusp.params import Options, param
from rsfusp.table import Table

MAX_SAMPLES = 2**29
_MODULES = {"land": "land", "cmp": "optical", "marine": "marine", "shear": "shear"}


@dataclass(frozen=True, kw_only=True)
class SynthOptions(Options):
    kind: str = param(choices=tuple(_MODULES), help="the survey: land, cmp, marine or shear")
    ised: int = param(1, low=0, high=2**32 - 1, help="the seed")
    nt: int | None = param(None, low=64, high=100_000, help="samples in a trace")
    dt: float = param(0.004, low=0.0001, high=0.008, unit="s", help="the sample interval")
    count: int | None = param(None, low=1, high=10**6, help="shots, CMPs or traces along the line")
    channels: int | None = param(None, low=2, high=10**5, help="traces in a shot or CMP gather")
    snr: float | None = param(None, above=0, help="rms of the signal over rms of the noise")
    phase: float = param(0.0, low=0, high=180, unit="degrees", help="land: rms station rotation")
    static: float = param(0.0, low=0, high=0.1, unit="s", help="land: rms station delay")
    gain: float = param(0.0, low=0, high=20, unit="dB", help="land: rms station gain")
    coupling: bool = param(False, help="land: give each receiver the phase of a resonance")
    avo: float = param(0.0, low=-40, high=40, unit="dB", help="land: loss at the far offset")
    lines: int = param(1, low=1, high=1000, help="land: receiver lines; more than one is 3-D")
    moveout: bool = param(False, help="land: leave the moveout in, as in raw records")
    multiples: bool = param(False, help="cmp: add slow multiples")
    every: int = param(3, low=0, high=10**6, help="marine: one shot in this many is hit; 0: none")
    cables: int = param(1, low=1, high=100, help="marine: streamers")
    layers: int = param(3, low=0, high=20, help="shear: layers that split the waves")

    def time_axis(self, default_seconds: float, traces: int) -> Axis:
        """The time axis of a survey of so many traces, which must not be too large."""
        n = self.nt or round(default_seconds / self.dt)
        if n * traces > MAX_SAMPLES:
            raise InputError(
                f"the survey would have {n * traces} samples; keep nt=, count= and channels= "
                f"to {MAX_SAMPLES} in all"
            )
        return Axis(n, 0.0, self.dt, "Time", "s")


@dataclass(frozen=True)
class Survey:
    """``data`` as recorded, and the answers: ``truth`` is what perfect processing would leave."""

    data: Dataset
    truth: Dataset
    velocity: Dataset | None = None
    table: Table | None = None


def make_survey(options: SynthOptions) -> Survey:
    survey: Survey = import_module(f"rsfusp.synthetic.{_MODULES[options.kind]}").make(options)
    return survey
