"""Each compiled loop against plain NumPy."""

import numpy as np
import pytest
import rsfusp
from rsfusp.runtime.communicator import Communicator
from rsfusp.runtime.memory import Workspace
from rsfusp.surface.prepare.spectra import Band, load_spectra
from rsfusp.surface.prepare.survey import open_survey
from rsfusp.surface.stacking.compiled import rotations
from rsfusp.surface.stacking.gates import Gates
from rsfusp.surface.stacking.teststack import TestStack
from rsfusp.surface.timing import joint
from rsfusp.surface.timing.options import PhaseOptions


@pytest.fixture(scope="module")
def survey(land):
    data = land.survey(count=8, channels=12).data
    return open_survey(data.layout, data.traces, PhaseOptions(**land.window), Communicator())


def test_rotations():
    angles = np.linspace(-7, 7, 1001, dtype="f4")
    np.testing.assert_allclose(rotations(angles), np.exp(1j * angles.astype(float)), atol=2e-6)


def test_stacks_and_cross_spectra(survey):
    used, band, room = survey.used, Band(300, 0.004, 7, 80), Workspace(1000, np.zeros)
    spectra = load_spectra(survey, used, survey.window, band, room)
    stack = TestStack(survey, used, spectra, room, used.stations)
    random, count = np.random.default_rng(0), len(survey.stations)
    angles, scales = (
        random.normal(size=(count, band.count)),
        random.normal(size=(len(used), 2)) @ [1, 1j],
    )
    delays = random.integers(-200, 200, len(used)) / (256 * band.frequencies[-1])
    stack.set_phases(np.arange(count), angles, np.eye(band.count))
    stack.set_scales(scales)
    stack.set_moveout(delays)

    turn = angles[used.stations].sum(1) - 2 * np.pi * band.frequencies * delays[:, None]
    corrected = band.joined(spectra.rows) * scales[:, None] * np.exp(1j * turn)
    sums = np.add.reduceat(corrected, used.starts[:-1])
    cross = corrected * (sums[used.cmp] - corrected).conj() / used.fold[used.cmp, None]
    np.testing.assert_allclose(np.vstack(list(stack.cross_spectra(band.joined))), cross, atol=1e-5)
    stack.rebuild()
    np.testing.assert_allclose(band.joined(stack.stacks), sums, atol=1e-5)

    group = np.array([3, *used.stations[40], 12])  # with both stations of one trace
    traces, slots = next(stack.entries([group]))
    members = [(used.stations == station).any(1) for station in group]
    stack.add(np.unique(traces), -1.0)
    others = np.add.reduceat(corrected * ~np.any(members, 0)[:, None], used.starts[:-1])
    np.testing.assert_allclose(band.joined(stack.stacks), others, atol=1e-5)
    cross = corrected * others[used.cmp].conj()
    found, squares = stack.station_sums(4, traces, slots, stack.stacks)
    np.testing.assert_allclose(found, [cross[m].sum(0) for m in members], atol=1e-5)
    np.testing.assert_allclose(squares, [np.sum(abs(cross[m]) ** 2, 0) for m in members], atol=1e-5)


def test_picks_in_gates(land, monkeypatch):
    found = []
    monkeypatch.setattr(joint, "_solve", lambda problem, *_: found.append(problem) or iter(()))
    rsfusp.rstatic(land.survey(count=8, channels=12).data, **land.window)
    (problem,), random = found, np.random.default_rng(0)
    gates, used, band = Gates(problem), problem.survey.used, problem.band
    corrections = random.normal(size=(2, 1 + gates.count, len(used))) * [[[0.004]], [[1]]]
    whole, by_gate, weights = corrections[:, 0], corrections[:, 1:], 1 + random.random(band.count)
    scales = random.random((gates.count, len(used)))
    picks = gates.pick(whole, by_gate, scales, weights)

    size, samples, tapers, basis = gates._cuts(band.frequencies)
    spectra = band.joined(problem.stack.spectra.rows) * np.sqrt(weights) * problem.balance[:, None]
    spectra = spectra * np.exp(-2j * np.pi * np.outer(whole[0], band.frequencies))
    parts = np.fft.fft(np.fft.ifft(spectra, size)[:, samples] * tapers)
    np.testing.assert_allclose(picks.energy.T, np.sum(abs(parts) ** 2, 2), rtol=1e-4)
    parts *= scales.T[..., None] * np.exp(1j * (by_gate.T @ basis + whole[1, :, None, None]))
    others = np.add.reduceat(parts, used.starts[:-1])[used.cmp] - parts
    cross = parts * others.conj() / used.fold[used.cmp, None, None]
    np.testing.assert_allclose(picks.coherent.T, cross.real.sum(2), atol=1e-6)
    np.testing.assert_allclose(picks.slopes.T, cross.imag @ basis.T, atol=1e-4)
    power = cross.real.sum((0, 1)).clip(0)
    np.testing.assert_allclose(picks.mixing, basis * power @ basis.T / power.sum(), rtol=1e-4)
