"""sfshave and sfremute."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import rsfusp

from benchmarks.bench import Bench, Figure, Speed, accuracy_case, decibels, speed_case

CASCADE: dict[str, Any] = {
    "s": "2,3.2,3.95,4.75,5.2",
    "e": "3.4,4,4.8,5.5,6",
    "thresh": "0.02,0.03,0.04,0.05,0.06",
}
SEEDS = 11, 12, 13


@speed_case
def shave(bench: Bench) -> Iterator[Speed]:
    line = rsfusp.uspsynth(kind="marine", count=24).data
    bench.write("in.rsf", line, copies=12 * bench.scale)
    yield bench.time("sfshave s=2 e=3.4 thresh=0.02")
    passes = " ".join(f"{key}={values}" for key, values in CASCADE.items())
    yield bench.time(f"sfshave {passes} mute=y onset=onset.rsf", label="`sfshave`, five passes")
    yield bench.time("sfremute onset=onset.rsf")
    yield bench.time("sfshave method=adaptive", label="`sfshave method=adaptive`, 1 shot in 3 hit")
    steady = rsfusp.uspsynth(kind="marine", count=24, slip=0.05).data
    bench.write("in.rsf", steady, copies=12 * bench.scale)
    yield bench.time("sfshave method=adaptive", label="`sfshave method=adaptive`, nearly in step")


@accuracy_case
def interference(bench: Bench) -> Iterator[Figure]:
    trials = np.array([_trial(seed) for seed in SEEDS])
    before, average, adaptive, every = trials[:, :4].min(0)
    hit = "Signal to error on the hit shots below 2 s, without 4 channels at each end"
    worst = f"the worst of {len(SEEDS)} lines of 15 shots"
    yield Figure("hit shots, untreated", before, "dB", f"{hit}; {worst}.")
    yield Figure("after five passes of averaging", average, "dB", "Likewise.")
    yield Figure("after `method=adaptive`", adaptive, "dB", "Likewise.")
    yield Figure("`method=adaptive`, every shot hit", every, "dB", f"Whole records; {worst}.")
    for name, wrong in zip(("averaging", "`method=adaptive`"), trials[:, 4:].sum(0), strict=True):
        method = (
            "Hit shots left unchanged, plus clean shots with any sample changed, on those lines."
        )
        yield Figure(f"wrong verdicts, {name}", wrong, f"of {15 * len(SEEDS)}", method)


@accuracy_case
def in_step(bench: Bench) -> Iterator[Figure]:
    method = (
        f"Interference over the error that is left; the worst of {len(SEEDS)} lines of 8 shots."
    )
    for name, bearing, slip in (("astern", 170, 0.05), ("abeam", 90, 0.05)):
        gained = min(_gained(seed, bearing, slip) for seed in SEEDS)
        yield Figure(f"from {name}, {1000 * slip:g} ms later each shot", gained, "dB", method)
        method = "Likewise."


def _gained(seed: int, bearing: float, slip: float) -> float:
    survey = rsfusp.uspsynth(kind="marine", count=8, ised=seed, slip=slip, bearing=bearing)
    error = rsfusp.shave(survey.data, method="adaptive").data.samples - survey.truth.samples
    return decibels(survey.data.samples - survey.truth.samples, error)


def _trial(seed: int) -> list[float]:
    """Four ratios of signal to error, then each method's count of wrong verdicts."""
    survey = rsfusp.uspsynth(kind="marine", count=15, ised=seed)
    data, truth = survey.data.samples, survey.truth.samples
    hit = (data != truth).any((1, 2))
    results = [
        rsfusp.shave(survey.data, **x).data.samples for x in (CASCADE, {"method": "adaptive"})
    ]
    part = np.s_[hit, 4:-4, 500:]
    ratios = [decibels(truth[part], x[part] - truth[part]) for x in (data, *results)]
    busy = rsfusp.uspsynth(kind="marine", count=15, ised=seed, every=1)
    error = rsfusp.shave(busy.data, method="adaptive").data.samples - busy.truth.samples
    wrong = [((x != data).any((1, 2)) != hit).sum() for x in results]
    return [*ratios, decibels(busy.truth, error), *wrong]
