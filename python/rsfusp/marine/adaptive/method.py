"""The adaptive method along a line: find the hit records, and subtract their interference.

One model describes record j, on channel x at time t. Two parts of it repeat, each at its own lag:

    record[j](x, t) = S(x, t - j * d) + N(x, t - j * slip) + what is new in this shot

The lag d of the earth's response S is small, and bounded by the geometry (``spread``). Where the
slip of another boat's wave N is beyond that bound (``beams``, ``slip``), N is stacked along it
(``stacking``). S is predicted from the neighbours less their stacks (``prediction``). What is new
and far above chance (``anomalies``, ``subtraction``) is interference too: all of it, if the boat
is far from in step or hits only some shots.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import fft

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.marine.adaptive.anomalies import energy_ratio, excess, leakage, power_ratio, suspects
from rsfusp.marine.adaptive.beams import beams_for
from rsfusp.marine.adaptive.findings import Cleaned, Findings, NoiseSpectra
from rsfusp.marine.adaptive.patches import Patches
from rsfusp.marine.adaptive.shots import Neighbourhood, Setting, Shot
from rsfusp.marine.adaptive.spread import Spread
from rsfusp.marine.adaptive.subtraction import interference
from rsfusp.marine.line import ShotLine
from rsfusp.marine.records import Record, Source, Verdict, neighbourhoods, ramps
from rsfusp.runtime.memory import keep_freed_blocks
from rsfusp.runtime.threads import ordered_map

PATCH_SAMPLES = 8, 2048
_MOST_THREADS = 8
_MISFIRE = 3.0
"""Records whose amplitudes differ by more than this factor are not compared."""


class Adaptive:
    """``method=adaptive``. If ``picked``, a chosen record is worked on whatever its excess."""

    def __init__(self, line: ShotLine, chosen: Array, picked: bool) -> None:
        self.line, self.chosen, self.picked = line, chosen, picked
        options, time = line.options, line.layout.time
        least, most = PATCH_SAMPLES
        if not least <= options.twin / time.d <= most:
            raise InputError(
                f"twin={options.twin:g} is {options.twin / time.d:.0f} samples of d1={time.d:g}; "
                f"give a length of {least} to {most} samples, and check d1= and unit1="
            )
        length = 2 * fft.next_fast_len(round(options.twin / time.d / 2), real=True)
        width = 2 * -(-min(options.xwin, 2 * line.cable) // 2)
        self.patches = Patches((line.cable, time.n), (width, length))
        spread = Spread(line)
        beams = beams_for(line.cable, time, spread.steepest)
        self.setting = Setting(line, spread, self.patches, beams)
        self._findings = Findings(line, spread)
        # In columns of patches, for each shot.
        self._drift = spread.greatest_slip() * time.per_second / time.d / self.patches.hop[1]
        self.share = np.zeros(time.n, np.float32)
        for each in options.passes(time):
            weight = ramps(each.window, time.n) * (1 - options.amp / 100)
            self.share[each.window] = np.maximum(self.share[each.window], weight)

    def __call__(self, source: Source) -> Iterable[Record]:
        keep_freed_blocks()
        reach, stretches = self.line.options.reach, self.line.stretches
        shots = (Shot(record, self.setting) for record in source())
        # A record needs its neighbours' stacks, and each of those needs its own neighbours.
        inner = neighbourhoods(shots, reach, lambda x: stretches[x.record.index])
        groups = (Neighbourhood(*pair, self.setting) for pair in inner)
        outer = neighbourhoods(groups, reach, lambda x: stretches[x.shot.record.index])
        return self._findings.with_slips(
            ordered_map(lambda x: self._cleaned(*x), outer, _MOST_THREADS)
        )

    def remarks(self, verdicts: Sequence[Verdict]) -> Iterator[str]:
        return self._findings.remarks(verdicts)

    def _cleaned(self, own: Neighbourhood, others: list[Neighbourhood]) -> Cleaned:
        shot, record, threshold = own.shot, own.shot.record, self.line.options.excess
        usable = self.chosen[record.index] and record.live.any()
        if not (usable and (gains := self._gains(shot, others))):
            return record.passed(Verdict(threshold=threshold)), None
        excesses = self._excesses(own, gains)
        live = np.zeros(self.line.channels, bool)
        live[record.channels] = record.live
        allowed = leakage(self.patches, live.reshape(-1, self.line.cable))
        statistic = max(float((np.max(excesses, 2) - allowed).max()), 0.0)
        verdict = self._findings.with_wave(
            Verdict(statistic, threshold, statistic > threshold), own
        )
        marked = [suspects(self.patches, x, threshold) for x in excesses]
        if not ((verdict.candidate or self.picked) and np.any(marked)):
            return record.passed(verdict), None
        cables = self._interference(own, gains, marked)
        noise = cables.reshape(self.line.channels, -1)[record.channels]
        if not noise.any():
            return record.passed(verdict), None
        spectra = NoiseSpectra(cables[np.max(excesses, (1, 2)).argmax()])
        verdict = self._findings.with_slowness(verdict, spectra)
        traces = np.where(noise != 0, record.traces - noise, record.traces)
        return record.changed(traces, verdict), spectra

    def _gains(self, shot: Shot, others: list[Neighbourhood]) -> dict[Neighbourhood, float]:
        """The usable neighbours, nearest first, and what brings each to the shot's level."""
        gains = {}
        for other in others[::-1]:  # the newest first, as no other thread is at work on it
            if other.shot.record.live.any():
                theirs = other.shot.powers()
                ours, units = shot.powers(), shot.scale / other.shot.scale
                gain = math.sqrt(power_ratio(ours, theirs, units**2))
                if 1 / _MISFIRE < gain < _MISFIRE:
                    gains[other] = gain * units
        return {x: gains[x] for x in sorted(gains, key=lambda x: abs(_distance(shot, x.shot)))}

    def _excesses(self, own: Neighbourhood, gains: dict[Neighbourhood, float]) -> list[Array]:
        """The foreign energy in the patches of each cable."""
        shot = own.shot
        drifts, found = [self._drift * abs(_distance(shot, x.shot)) for x in gains], []
        for cable, powers in enumerate(shot.powers()):
            others = [x.shot.powers()[cable] * gain**2 for x, gain in gains.items()]
            found.append(excess(powers, others, drifts))
            if (stack := own.repeats(cable).stack) is not None:
                rest = shot.cables[cable] * shot.scale - stack
                found[-1] = np.maximum(found[-1], energy_ratio(self.patches, stack, rest))
        return found

    def _interference(
        self, own: Neighbourhood, gains: dict[Neighbourhood, float], marked: list[Array]
    ) -> Array:
        """As (cable, channel, time), in the data's unit."""
        shot = own.shot
        distances = np.array([_distance(shot, x.shot) for x in gains])
        noise = np.zeros_like(shot.cables)
        for cable, patches in enumerate(marked):
            if patches.any():
                # The newest stack first, as no other thread is at work on it.
                max(gains, key=lambda x: x.shot.record.index).repeats(cable)
                beside = [x.remainder(cable) * gain for x, gain in gains.items()]
                stack = own.repeats(cable).stack
                noise[cable] = interference(
                    self.patches, own.remainder(cable), stack, beside, distances, patches
                )
        return np.asarray(noise * self.share / shot.scale)


def _distance(shot: Shot, other: Shot) -> float:
    """In shots, with its sign. A repeated shot counts as half a shot away."""
    apart = max(abs(other.place - shot.place), 0.5)
    return math.copysign(apart, other.record.index - shot.record.index)
