"""The optical stack: the scan, its panels, the inverse and the removal of multiples."""

from collections.abc import Iterator
from typing import Any

import rsfusp

from benchmarks.bench import Bench, Figure, Peer, Speed, accuracy_case, decibels, speed_case

SCAN = "sfopstf v0=1500 half=n np=100"
PEER_SCAN = "sfvscan semblance=y half=n v0=1500 dv=25 nv=100"
PEER_RADON = "sfradon adj=y inv=y parab=y x0=2400 np=100 p0=-0.1 dp=0.01"
ZONE: dict[str, Any] = {"v1": 1200, "t1": 0.95, "v2": 1650, "t2": 0.95}


def _gathers(bench: Bench, name: str, count: int) -> None:
    """Gathers of 60 traces of 1500 samples."""
    survey = rsfusp.uspsynth(kind="cmp", count=4, channels=60, nt=1500, multiples=True)
    bench.write(name, survey.data, copies=count // 4)


@speed_case
def scan(bench: Bench) -> Iterator[Speed]:
    count = 1000 * bench.scale
    _gathers(bench, "in.rsf", count)
    _gathers(bench, "few.rsf", 8)
    peer = Peer(PEER_SCAN, "few.rsf", 8 / count)
    yield bench.time(SCAN, peer=peer)


@speed_case
def panels(bench: Bench) -> Iterator[Speed]:
    _gathers(bench, "in.rsf", 200 * bench.scale)
    bench.run(f"< in.rsf {SCAN} > scan.rsf")
    yield bench.time("sfopstd semb=semb.rsf", "scan.rsf")
    yield bench.time("sfopstcv", "scan.rsf")


@speed_case
def inverse(bench: Bench) -> Iterator[Speed]:
    _gathers(bench, "in.rsf", 20 * bench.scale)
    bench.run(f"< in.rsf {SCAN} > scan.rsf")
    yield bench.time("sfopstr", "scan.rsf")
    yield bench.time("sfopstr rho=y", "scan.rsf")


@speed_case
def multiples(bench: Bench) -> Iterator[Speed]:
    """The whole job, beside the peer's transform alone, on 100 curves each."""
    count = 400 * bench.scale
    _gathers(bench, "in.rsf", count)
    _gathers(bench, "few.rsf", 4)
    zone = " ".join(f"{key}={value}" for key, value in ZONE.items())
    command = f"{SCAN} | sfopstr orig=in.rsf {zone}"
    peer = Peer(PEER_RADON, "few.rsf", 4 / count)
    yield bench.time(command, label="sfopstf, then sfopstr with a zone", peer=peer)


@accuracy_case
def restoration(bench: Bench) -> Iterator[Figure]:
    survey = rsfusp.uspsynth(kind="cmp", count=2, multiples=True)
    data, truth = survey.data.samples, survey.truth.samples
    scan = rsfusp.opstf(survey.data, v0=1500, half=False, np=200)
    round_trip = "Noisy gathers over the error of their round trip through the scan alone."
    removal = "Water multiples over what is left of them plus the harm done, with orig=."
    error = rsfusp.opstr(scan).samples - data
    yield Figure("sfopstr, round trip", decibels(data, error), "dB", round_trip)
    for label, rho in (("sfopstr", False), ("sfopstr rho=y", True)):
        error = rsfusp.opstr(scan, orig=survey.data, rho=rho, **ZONE).samples - truth
        yield Figure(f"{label}, multiples removed", decibels(data - truth, error), "dB", removal)

    padded = rsfusp.opstf(survey.data, v0=1500, half=False, np=200, pad=True)
    error = rsfusp.opstr(padded).samples - data
    yield Figure("sfopstr after pad=y, round trip", decibels(data, error), "dB", round_trip)

    flat, wanted = (
        rsfusp.uspnmo(each, velocity=survey.velocity, half=False)
        for each in (survey.data, survey.truth)
    )
    out = rsfusp.opstr(rsfusp.opstf(flat, flat=True), orig=flat, cut=0.06, tstr=0.95)
    gain = decibels(flat.samples - wanted.samples, out.samples - wanted.samples)
    yield Figure("sfopstr cut= after moveout, multiples removed", gain, "dB", removal)
