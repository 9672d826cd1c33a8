"""Velocity picking, beside Madagascar's sfvscan and sfpick."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import rsfusp

from benchmarks.bench import Bench, Figure, Peer, Speed, accuracy_case, speed_case
from benchmarks.cases.optical import PEER_SCAN, SCAN

PICK = "sfopstk orig=in.rsf vel=vel.rsf"


@speed_case
def picks(bench: Bench) -> Iterator[Speed]:
    """Gathers of 60 traces of 1500 samples."""
    count = 400 * bench.scale
    survey = rsfusp.uspsynth(kind="cmp", count=4, channels=60, nt=1500, multiples=True)
    bench.write("in.rsf", survey.data, copies=count // 4)
    bench.write("few.rsf", survey.data, copies=2)
    peer = Peer(f"{PEER_SCAN} | sfpick rect1=20", "few.rsf", 8 / count)
    yield bench.time(f"{SCAN} | {PICK}", label="sfopstf, then sfopstk orig=", peer=peer)


@accuracy_case
def error(bench: Bench) -> Iterator[Figure]:
    noisy = {"count": 60, "channels": 48, "snr": 0.12}
    cases: list[tuple[str, dict[str, Any], dict[str, Any]]] = [
        ("clean", {"count": 8}, {}),
        ("with multiples and no guide", {"count": 8, "multiples": True}, {}),
        ("noisy", noisy, {}),
        ("noisy, mix=0", noisy, {"mix": 0}),
    ]
    for label, made, keywords in cases:
        survey = rsfusp.uspsynth(kind="cmp", **made)
        scan = rsfusp.opstf(survey.data, v0=1500, half=False, np=200)
        picked = rsfusp.opstk(scan, orig=survey.data, **keywords)
        assert survey.velocity is not None
        time = survey.data.axes[0].values
        errors = (picked.vel.samples / survey.velocity.samples - 1)[:, (time > 0.55) & (time < 2.7)]
        words = " ".join(f"{k}={'y' if v is True else v}" for k, v in made.items())
        method = f"`sfuspsynth kind=cmp {words}`: rms over all samples from 0.55 to 2.7 s."
        rms = 100 * np.sqrt(np.mean(errors**2))
        yield Figure(f"sfopstk, velocity error, {label}", rms, "%", method)
