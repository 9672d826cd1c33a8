"""Gathers built from exact traveltimes, with none of the code under test."""

from types import SimpleNamespace

import numpy as np
import pytest
import rsfusp

T0 = np.array([0.6, 0.85, 1.1, 1.4, 1.7])
STRENGTH = np.array([1.0, -0.7, 0.8, 0.6, -0.9])
OFFSETS = 60.0 * np.arange(1, 33)


def velocity(t0, cmp=0):
    return 1450 + 550 * t0 + 25 * cmp


def wavelets(time, arrivals, strength):
    """(trace, time), from arrivals (event, trace)."""
    phase = (np.pi * 24 * (time - np.asarray(arrivals)[..., None])) ** 2
    return np.einsum("e,ext->xt", np.asarray(strength), (1 - 2 * phase) * np.exp(-phase))


def make_line(count=2, offsets=OFFSETS, dt=0.004, start=0.0, noise=0.03, multiples=False):
    time = np.arange(start, 2.2, dt)
    offsets = np.broadcast_to(offsets, (count, np.shape(offsets)[-1]))
    speeds = np.array([velocity(T0, cmp) for cmp in range(count)])
    clean = np.array(
        [
            wavelets(time, np.hypot(T0[:, None], x / v[:, None]), STRENGTH)
            for x, v in zip(offsets, speeds, strict=True)
        ]
    )
    wanted = clean + noise * np.random.default_rng(1).standard_normal(clean.shape)
    slow = [wavelets(time, np.hypot([[1.0], [1.5]], x / 1500), [1, -1]) for x in offsets]
    data = (wanted + multiples * np.array(slow)).astype("f4")
    axes = (
        rsfusp.Axis(time.size, start, dt, "Time", "s"),
        rsfusp.Axis(offsets.shape[1], OFFSETS[0], OFFSETS[0], "Offset", "m"),
        rsfusp.Axis(count, 1000, 100, "Midpoint", "m"),
    )

    def error(vel, scale=1):
        """The largest error of the picks at the events, in percent."""
        picked = np.array([np.interp(T0, time, trace) for trace in vel.traces]) / scale
        return 100 * np.abs(picked / speeds - 1).max()

    return SimpleNamespace(
        data=rsfusp.Dataset(data, axes),
        wanted=wanted,
        time=time,
        offsets=offsets,
        speeds=speeds,
        t0=T0,
        zero_offset=wavelets(time, T0[:, None], STRENGTH)[0],
        error=error,
    )


def shuffled(line):
    """The line as traces in random order with a header table, and that order."""
    count, fold = line.offsets.shape
    order = np.random.default_rng(2).permutation(count * fold)
    words = {"cdp": np.repeat(100 + 2 * np.arange(count), fold), "offset": line.offsets.ravel()}
    head = {key: values[order] for key, values in words.items()}
    return SimpleNamespace(traces=line.data.traces[order], head=head, order=order)


def decibels(signal, estimate):
    signal = np.asarray(signal, float)
    return 10 * np.log10(np.sum(signal**2) / np.sum((np.asarray(estimate) - signal) ** 2))


@pytest.fixture(scope="session")
def earth():
    def scan(data, **keywords):
        return rsfusp.opstf(data, **{"v0": 1500, "half": False, "np": 120, **keywords})

    return SimpleNamespace(
        line=make_line, wavelets=wavelets, shuffled=shuffled, decibels=decibels, scan=scan
    )
