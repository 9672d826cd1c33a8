"""The picker's kernels, against plain NumPy."""

import numpy as np
import pytest
from rsfusp import Axis
from rsfusp.optical.picking.field.events import Events
from rsfusp.optical.picking.field.fit import Function
from rsfusp.optical.picking.measure.coherence import QUIET, Balanced
from rsfusp.optical.picking.measure.curves import Curves, Moveout
from rsfusp.optical.picking.measure.residuals import Sum, measure_residuals
from rsfusp.optical.picking.stretch_free import stretch_free_stack
from rsfusp.optical.picking.traces import Traces

TIME = Axis(400, 0, 0.004)
OFFSETS = 60.0 * np.arange(1, 25)
CURVES = Curves(TIME, 0.04, Moveout(np.pi / 2), 1500, 3000, OFFSETS[-1])


def event(t0, velocity, s=1.0):
    arrivals = t0 - t0 / s + np.sqrt((t0 / s) ** 2 + (OFFSETS / velocity) ** 2 / s)
    phase = (np.pi * 25 * (TIME.values - arrivals[:, None])) ** 2
    noise = 0.002 * np.random.default_rng(0).standard_normal(phase.shape)
    return ((1 - 2 * phase) * np.exp(-phase) + noise).astype("f4")


def test_the_panel_is_the_largest_eigenvalue_of_the_avo_fit():
    # Traces of +1 and -1 are balanced already. They reverse with offset at the slowest velocity.
    random, window = np.random.default_rng(1), 9
    traces, taper = random.choice([-1.0, 1.0], (24, 400)), CURVES.taper
    starts = np.hypot(CURVES.windows.values[window], OFFSETS / 1500) / TIME.d - CURVES.middle
    samples = np.arange(24)[:, None], np.rint(starts).astype(int)[:, None] + np.arange(32)
    traces[samples] = np.sign(1000 - OFFSETS)[:, None] * random.choice([-1, 1], 32)
    scores = np.zeros(CURVES.shape, "f4")
    Balanced(Traces(lambda: traces.astype("f4"), OFFSETS), CURVES).panel(scores)

    basis = np.linalg.qr(np.stack([OFFSETS**0, OFFSETS**2], axis=1))[0]
    parts, each = basis.T @ traces[samples] * np.sqrt(taper), taper.sum()
    fitted = np.linalg.eigvalsh(parts @ parts.T)[-1] - each
    assert scores[window, 0] + 1 == pytest.approx((fitted / each + QUIET) / (1 + QUIET), rel=0.01)


@pytest.mark.parametrize(("error", "s"), [(0.01, 1.0), (-0.01, 1.0), (0.0, 1.2)])
def test_residuals_lead_from_a_wrong_path_to_the_planted_event(error, s):
    t0, times = 0.93, CURVES.windows.values
    path = np.log(2000) + error + 0.4 * np.log(t0 / times)
    sums = measure_residuals(
        Balanced(Traces(lambda: event(t0, 2000, s), OFFSETS), CURVES), path
    ).sum(axis=0)
    log_velocity, time, coupling = (
        sums[[Sum.LOG_VELOCITY, Sum.TIME, Sum.COUPLING]] / sums[Sum.WEIGHT]
    )
    assert time == pytest.approx(t0, abs=0.002)
    assert 1 + sums[Sum.S_EXCESS] / sums[Sum.S_WEIGHT] == pytest.approx(s, abs=0.06)
    assert log_velocity - coupling * (s - 1) == pytest.approx(np.log(2000), abs=0.002)


def test_the_stack_is_the_mean_of_the_live_samples():
    traces = np.tile(np.float32(3 + np.sin(30 * TIME.values)), (24, 1))
    traces[::2, :200] = 0
    level, count = np.ones(TIME.n), CURVES.windows.n
    unmeasured = Events(CURVES.windows.values, *np.full((6, count), 9.0))
    stack = stretch_free_stack(
        Traces(lambda: traces, OFFSETS), unmeasured, Function(1e9 * level, level, level), CURVES
    )
    kept = np.abs(np.arange(TIME.n) - 199) > 1
    np.testing.assert_allclose(stack[kept], traces[1, kept], atol=1e-3)


def scores_of(traces, offsets=OFFSETS):
    scores = np.zeros(CURVES.shape, "f4")
    Balanced(Traces(lambda: traces.astype("f4"), offsets), CURVES).panel(scores)
    return scores[:, : CURVES.velocities.size]


def test_muted_traces_count_for_nothing_in_the_panel_or_the_residuals():
    traces = event(0.5, 2000) + np.random.default_rng(1).normal(0, 0.1, (24, 400)).astype("f4")
    traces[1::2, :330] = 0
    path = np.full(CURVES.windows.n, np.log(2020))
    muted, without = (
        Balanced(Traces(lambda rows=rows: traces[rows], OFFSETS[rows]), CURVES)
        for rows in (slice(None), slice(0, None, 2))
    )
    np.testing.assert_allclose(
        scores_of(traces)[6:9].max(), scores_of(traces[::2], OFFSETS[::2])[6:9].max(), rtol=0.002
    )
    np.testing.assert_allclose(
        *(measure_residuals(gather, path)[7, :3] for gather in (muted, without)), rtol=0.01
    )


def test_traces_of_one_offset_score_their_fold_less_one():
    traces = np.tile(np.sin(1.3 * np.arange(400)), (24, 1))
    for offset in (130.0, 700.0, 1111.0):
        assert scores_of(traces, np.full(24, offset))[5] == pytest.approx(23, rel=0.02)


def test_what_is_far_below_a_trace_s_level_is_no_event():
    traces = event(0.3, 2000) * (TIME.values < 0.85) + 1e-6 * event(1.35, 3000)
    assert scores_of(traces)[20:].max() < 1
