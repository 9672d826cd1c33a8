"""Shear waves of all three kinds: rotation, analysis, squeeze and layer stripping."""

from collections.abc import Iterator

import numpy as np
import rsfusp

from benchmarks.bench import Bench, Figure, Speed, accuracy_case, speed_case


def write_line(bench: Bench, copies: int) -> None:
    """One section over and over, as the four files line.11.rsf to line.22.rsf."""
    data = rsfusp.uspsynth(kind="shear", count=250).data
    for name, samples in zip(("11", "12", "21", "22"), data.samples, strict=True):
        bench.write(f"line.{name}.rsf", rsfusp.Dataset(samples, data.axes[:2]), copies)
    bench.run("sfrottnsr angle=0 root=line > in.rsf && rm line.*")


@speed_case
def rotate_and_squeeze(bench: Bench) -> Iterator[Speed]:
    write_line(bench, 40 * bench.scale)
    yield bench.time("sfrottnsr angle=30")
    yield bench.time("sfmctsqueeze fast=1 slow=1.025")
    yield bench.time("sfalford tstp=1")


@speed_case
def strip(bench: Bench) -> Iterator[Speed]:
    write_line(bench, 4 * bench.scale)
    yield bench.time("sfalford window=0.3")
    yield bench.time("sflayerstrip bottoms=1,2,3")
    yield bench.time("sflayerstrip")


@speed_case
def converted(bench: Bench) -> Iterator[Speed]:
    bench.run(f"sfuspsynth kind=ps count={50 * bench.scale} tfile=head.rsf > in.rsf")
    yield bench.time("sfalford wave=ps tstr=0.7 tstp=1")
    yield bench.time("sflayerstrip wave=ps bottoms=1,2,3")


def rms(error: np.ndarray) -> float:
    return float(np.sqrt(np.mean(error**2)))


@accuracy_case
def layers(bench: Bench) -> Iterator[Figure]:
    surveys = [rsfusp.uspsynth(kind="shear", snr=2, ised=seed) for seed in (1, 2, 3)]
    for mode, bottoms in (("given", (1, 2, 3)), ("found", None)):
        found = [rsfusp.layerstrip(survey.data, bottoms=bottoms).table for survey in surveys]
        pairs = [(a, b.table) for a, b in zip(found, surveys, strict=True) if b.table]
        angle, delay, bottom = (
            np.array([table[name] - true[name] for table, true in pairs])
            for name in ("angle", "delay", "bottom")
        )
        case = f"bottoms {mode}"
        how = "Rms over three layers, 100 CDPs and three seeds of `sfuspsynth kind=shear snr=2`."
        yield Figure(f"direction error, {case}", rms((angle + 90) % 180 - 90), "degrees", how)
        yield Figure(f"delay error, {case}", 1000 * rms(delay), "ms", "Likewise.")
        if bottoms is None:
            yield Figure(f"bottom error, {case}", 1000 * rms(bottom), "ms", "Likewise.")


@accuracy_case
def one_way(bench: Bench) -> Iterator[Figure]:
    for wave in ("ps", "vsp"):
        angle, delay = [], []
        for seed in (1, 2, 3):
            survey = rsfusp.uspsynth(kind=wave, ised=seed)
            true = survey.table
            assert true is not None
            bottoms = np.unique(true["bottom"])
            found = rsfusp.layerstrip(survey.data, wave=wave, bottoms=bottoms).table
            angle.append((found["angle"] - true["angle"] + 90) % 180 - 90)
            delay.append(1000 * (found["delay"] - true["delay"]))
        how = f"Rms over three layers and three seeds of `sfuspsynth kind={wave}`, bottoms given."
        yield Figure(f"direction error, wave={wave}", rms(np.array(angle)), "degrees", how)
        yield Figure(f"delay error, wave={wave}", rms(np.array(delay)), "ms", "Likewise.")
