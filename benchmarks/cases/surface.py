"""The station programs."""

import re
import shutil
from collections.abc import Iterator
from typing import Any

import numpy as np
import rsfusp
from rsfusp.core.dataset import Array
from scipy import fft

from benchmarks.bench import Bench, Figure, Speed, accuracy_case, speed_case

WINDOW = {"tstr": 0.2, "tstp": 1.8}
SEEDS = 11, 12, 13
ALL = {"static": 0.008, "phase": 35, "gain": 4}


def _write_line(bench: Bench, copies: int) -> None:
    """Lines of 9600 traces of 6 s, end to end."""
    planted: dict[str, Any] = {"static": 0.004, "phase": 30, "gain": 3}
    line = rsfusp.uspsynth(kind="land", count=100, channels=96, nt=1500, snr=1, **planted).data
    step = {"fldr": 100, "cdp": 600, "sx": 7500, "gx": 7500}
    bench.write("in.rsf", line, copies=copies, step=step)


@speed_case
def solvers(bench: Bench) -> Iterator[Speed]:
    _write_line(bench, 10 * bench.scale)
    window = "tstr=1 tstp=3"
    yield bench.time(f"sfampcor {window} measure=rms nit=5")
    yield bench.time(f"sfphzcor {window} nit=5")
    yield bench.time(f"sfrstatic {window}")
    yield bench.time(f"sfsccor {window} table=t.csv", label=f"`sfsccor {window}`")
    yield bench.time("sfscapply table=t.csv")


@accuracy_case
def planted(bench: Bench) -> Iterator[Figure]:
    line = f"60 shots of 96 channels, the worst of {len(SEEDS)} lines"
    phase = "Rms phase error within CMPs at 14 to 44 Hz"
    trials: list[tuple[str, str, dict[str, Any], dict[str, Any]]] = [
        ("phzcor", "35° rotations, signal to noise 1", {"phase": 35, "snr": 1}, {"nit": 6}),
        ("phzcor", "20° and coupling", {"phase": 20, "coupling": True, "snr": 1}, {"nit": 6}),
        ("rstatic", "8 ms statics, signal to noise 0.7", {"static": 0.008, "snr": 0.7}, {}),
        ("sccor", "8 ms, 35° and 4 dB, signal to noise 0.7", {**ALL, "snr": 0.7}, {}),
        ("sccor", "30 ms statics, signal to noise 1", {"static": 0.03, "snr": 1}, {"ms": 0.12}),
        ("ampcor", "4 dB, with 8 dB of AVO to keep", {"gain": 4, "avo": 8}, {"measure": "median"}),
    ]
    for solver, label, distortion, options in trials:
        errors = [_errors(solver, distortion, options, seed) for seed in SEEDS]
        degrees, decibels = np.max(errors, axis=0)
        if solver != "ampcor":
            yield Figure(f"`sf{solver}`: {label}", degrees, "degrees", f"{phase}; {line}.")
        if "gain" in distortion:
            method = f"Scatter of trace levels about the truth; {line}."
            yield Figure(f"`sf{solver}`, gain: {label}", decibels, "dB", method)


@accuracy_case
def stations(bench: Bench) -> Iterator[Figure]:
    """A station's own error includes the long wavelengths, and counts however low its fold."""
    errors = []
    for seed in SEEDS:
        made: dict[str, Any] = {"count": 60, "channels": 96, "snr": 0.7, "ised": seed, **ALL}
        survey = rsfusp.uspsynth(kind="land", **made)
        found, true = rsfusp.sccor(survey.data, tstr=0.2, tstp=1.8).table, survey.table
        assert true is not None and np.array_equal(found["x"], true["x"])
        sides = found["kind"] == "source", found["kind"] != "source"
        turn = np.exp(1j * np.radians(found["phase"] - true["phase"]))
        phase = np.concatenate([np.angle(turn[side] / turn[side].mean()) for side in sides])
        late = found["static"] - true["static"]
        static = np.concatenate([late[side] - late[side].mean() for side in sides])
        errors.append([np.degrees(phase.std()), 1000 * static.std()])
    method = "Rms error of the stations, less its mean, on the lines with 8 ms, 35° and 4 dB."
    degrees, milliseconds = np.max(errors, axis=0)
    yield Figure("`sfsccor`: each station's own phase", degrees, "degrees", method)
    yield Figure("`sfsccor`: each station's own static", milliseconds, "ms", "Likewise.")


@accuracy_case
def traffic(bench: Bench) -> Iterator[Figure]:
    if not shutil.which("mpirun"):
        return
    _write_line(bench, 2)
    for solver in ("sfphzcor", "sfsccor"):
        words = "--input=in.rsf --output=out.rsf tstr=1 tstp=3 table=t.csv verb=y"
        bench.run(f"OMP_NUM_THREADS=1 mpirun -np 2 {solver} {words} 2> log.txt")
        sent = [
            int(n) for n in re.findall(r"sent (\d+) bytes", (bench.folder / "log.txt").read_text())
        ]
        stations = len(rsfusp.read_table(bench.folder / "t.csv"))
        method = f"What one of 2 ranks gives to sums, on {stations} stations and a 2 s window."
        label = f"`{solver}`: MPI traffic in a mean iteration"
        yield Figure(label, float(np.mean(sent)) / stations / 1000, "kB a station", method)


def _errors(solver: str, distortion: dict[str, Any], options: dict[str, Any], seed: int) -> Array:
    survey = rsfusp.uspsynth(kind="land", count=60, channels=96, ised=seed, **distortion)
    found, truth = getattr(rsfusp, solver)(survey.data, **WINDOW, **options).data, survey.truth
    time = truth.axes[0]
    ours, true = (fft.rfft(data.samples * np.hanning(time.n)) for data in (found, truth))
    band = (fft.rfftfreq(time.n, time.d) - 14) // 10
    cross = np.column_stack([(ours * true.conj())[:, band == k].sum(axis=1) for k in range(3)])
    assert truth.head is not None
    cmp = np.unique(truth.head[:, 5], return_inverse=True)[1]
    means = np.zeros((cmp.max() + 1, 3), complex)
    np.add.at(means, cmp, cross / np.abs(cross))
    phase = np.degrees(np.sqrt(np.mean(np.angle(cross * means[cmp].conj()) ** 2)))
    return np.array([phase, np.std(20 * np.log10(np.std(found, axis=1) / np.std(truth, axis=1)))])
