"""The stages of the picker one at a time, on planted peaks, measurements and functions."""

import numpy as np
import pytest
from rsfusp import Axis
from rsfusp.geometry.lattice import Lattice
from rsfusp.optical.picking.field.events import Events, find_events
from rsfusp.optical.picking.field.fit import Corridor, Fitter
from rsfusp.optical.picking.field.mixing import Alignment, mix_panels
from rsfusp.optical.picking.field.neighbours import Neighbourhood
from rsfusp.optical.picking.field.path import best_path
from rsfusp.optical.picking.measure.curves import Curves, Moveout
from rsfusp.optical.picking.measure.residuals import Sum

CURVES = Curves(Axis(750, 0, 0.004), 0.04, Moveout(np.pi / 2), 1200, 6000, 3000)
TIMES = CURVES.windows.values
NODES = np.arange(41)[:, None] * [0, 1]
LINE = Neighbourhood(Lattice(NODES), 20)


def panel(*peaks):
    """Ridges of (first time, last time, velocity, height)."""
    scores = np.zeros(CURVES.shape, "f4")
    for first, last, velocity, height in peaks:
        ridge = height * np.exp(-((np.log(CURVES.velocities / velocity) / 0.015) ** 2))
        scores[(first <= TIMES) & (last >= TIMES), : ridge.size] += ridge
    return scores


def followed(scores, seconds, allowed=None, count=1):
    path = best_path(scores, allowed, np.full(TIMES.size, count), 3000, CURVES)
    return np.exp(np.interp(seconds, TIMES, path))


def test_the_path_stays_in_a_corridor_that_holds_nothing():
    allowed = np.tile(np.abs(CURVES.velocities - 3000) < 100, (TIMES.size, 1))
    assert followed(panel() - 0.5, TIMES, allowed) == pytest.approx(3000, abs=110)


@pytest.mark.parametrize(
    ("parent", "height", "rival", "count", "expected"),
    [
        (40, 40, 10, 1, 2400),  # a multiple, and the primary beside it
        (10, 40, 10, 1, 2000),  # stronger than anything that it could repeat
        (90, 90, 6, 1, 2000),  # the other peak is too faint beside it
        (4, 4, 0.7, 400, 2000),  # or no more than the noise that neighbours share
    ],
)
def test_a_peak_gives_way_only_to_a_real_one_and_if_it_may_be_a_multiple(
    parent, height, rival, count, expected
):
    scores = panel((0.5, 0.7, 2000, parent), (1.3, 1.7, 2000, height), (1.3, 1.7, 2400, rival))
    assert followed(scores, 1.5, count=count) == pytest.approx(expected, rel=0.01)


def test_faint_peaks_in_a_quiet_stretch_do_not_lead_the_path_away():
    scores = panel((0.3, 0.6, 2000, 40), (1.2, 2.2, 2600, 2), (2.8, 3, 2000, 40))
    assert followed(scores, 1.7) < 2200


def test_noise_seldom_finds_a_dip_on_flat_ground():
    noise = np.random.default_rng(0).chisquare(4, (41, *CURVES.shape)) / 4 - 1
    panels, order = (panel((0, 3, 2000, 1)) + noise).astype("f4"), np.roll(np.arange(41), -20)
    steps, ratios = (NODES - NODES[20])[order], np.ones(TIMES.size, "f4")
    _, alignment = mix_panels(panels, order, steps, ratios, LINE, CURVES)
    assert alignment.dip.any(axis=1).mean() < 0.3


def test_lines_too_far_apart_to_mix_leave_the_whole_reach_along_each():
    lattice = Lattice(np.argwhere(np.ones((2, 30))), (30.0, 1.0))
    assert sorted(next(Neighbourhood(lattice, 20).stream(range(60))).items) == list(range(21))


def pooled(steps, logs, error, wanted=100.0, time=TIMES[20]):
    """The event in one window of the CMPs at these steps, whose ln(v / 2000) are `logs`."""
    sums, level = np.zeros((len(steps), TIMES.size, len(Sum)), "f4"), np.ones(TIMES.size)
    sums[..., Sum.LIVE], sums[:, 20, Sum.RATIO], sums[:, 20, Sum.WEIGHT] = 1, 50, error**-2
    sums[:, 20, Sum.LOG_VELOCITY] = (np.log(2000) + np.array(logs)) / error**2
    sums[:, 20, Sum.TIME] = time / error**2
    alignment = Alignment(wanted * level, level, np.zeros((TIMES.size, 2)))
    return find_events(sums, np.outer(steps, [0.0, 1.0]), alignment, LINE, CURVES)[0]


def test_a_strong_event_that_is_imprecise_draws_on_its_neighbours():
    event = pooled([0, -1, 1, -2, 2], [0.02, 0, 0, 0, 0], error=0.02, wanted=1.0)
    assert event.log_velocity - np.log(2000) == pytest.approx(0.02 / 5, abs=0.001)


def test_the_noise_of_two_far_neighbours_is_not_extrapolated():
    event = pooled([5, 6], [0, 0.02], error=0.02)
    assert event.log_velocity - np.log(2000) == pytest.approx(0.01, abs=0.005)


def test_neighbours_that_scatter_give_the_standard_error_of_their_mean():
    logs = 0.03 * np.array([0, 1, 1, -1, -1, 1, 1, -1, -1])
    event = pooled([0, -1, 1, -2, 2, -3, 3, -4, 4], logs, error=0.002)
    assert event.error == pytest.approx(logs.std() / 3, rel=0.1)


def test_an_event_stays_within_the_record():
    assert 0 <= pooled([0], [0], error=0.01, time=9).time <= 3.01


def fitter_of(samples=550):
    """A fitter of 44 layers unless the record is shorter, and a corridor around 2000 m/s."""
    corridor = Corridor(*np.outer([2000, 500, 9000], np.ones(samples)))
    return Fitter(Axis(samples, 0, 0.004), (1200, 9000), False, 1.0, True), corridor


def averaged(logs, variances):
    """The function of the first of some CMPs in a row, whose ln(v / 2000) are `logs`."""
    (fitter, corridor), fits = fitter_of(), np.ones((len(logs), 3, 44))
    fits[:, 0], fits[:, 1] = np.reshape(logs, (len(logs), -1)), variances
    return fitter.function(fits, NODES[: len(logs)], LINE, corridor)


def test_a_doubtful_function_takes_its_neighbours_and_a_sure_one_stays():
    sure, doubtful = (averaged([0.1, 0, 0, 0], error**2).velocity for error in (0.005, 0.1))
    np.testing.assert_allclose(sure, 2000 * np.exp(0.1))
    np.testing.assert_allclose(doubtful, 2000 * np.exp(0.1 / 4), rtol=0.005)


def test_neighbours_that_disagree_lower_the_confidence():
    """A normal error of 1.5 % is under 2 % with a probability of 0.818."""
    alike, unlike = (averaged([own, 0, 0], 0.015**2).confidence for own in (0, 0.2))
    assert alike == pytest.approx(0.818, abs=0.001) and unlike.max() < 0.3


def test_a_doubt_that_changes_quickly_with_time_leaves_no_ripple():
    velocity = averaged([0.05, 0, 0], np.resize([0.005**2, 0.05**2], 44)).velocity
    assert np.ptp(velocity[100:450]) < 10


def test_a_sudden_fall_leaves_the_interval_velocity_at_its_limit():
    velocity = averaged([np.repeat([0.2, 0], 22)], 1e-6).velocity
    assert np.diff(velocity**2 * np.arange(550)).min() == pytest.approx(1200**2)


def test_a_short_record_has_layers_enough_for_its_events():
    times, speeds = 0.03 * np.arange(1, 6), np.array([2000, 2000, 2130, 2200, 2270])
    fitter, corridor = fitter_of(60)
    events = Events(times, np.log(speeds), *np.outer([0.001, 40, 0, 0, 0], np.ones(5)))
    velocity = fitter.function(
        fitter.fit(events, corridor)[None], NODES[:1], LINE, corridor
    ).velocity
    np.testing.assert_allclose(np.interp(times / 0.004, range(60), velocity), speeds, rtol=0.005)


@pytest.mark.parametrize(("s", "expected"), [(1.3, 1.3), (1.8, 1.6)])
def test_heterogeneity_is_kept_to_that_of_layered_rock(s, expected):
    (fitter, corridor), times = fitter_of(), np.linspace(0.5, 1.9, 8)
    columns = np.outer([np.log(2000), 0.002, 40, 0, 1e4, 1e4 * (s - 1)], np.ones(8))
    fit = fitter.fit(Events(times, *columns), corridor)
    np.testing.assert_allclose(fit[2, 10:38], expected, atol=0.01)


def test_a_loosely_measured_heterogeneity_is_drawn_to_one():
    """Alone it is 2.2 standard errors above 1, but so large an S is unlikely beforehand."""
    level, fitter = np.ones(750), Fitter(CURVES.time, (1200, 9000), False, 1.0, True)
    events = Events(*np.c_[[1.5, np.log(2000), 1e-3, 40, 0, 20, 20 * 0.5]])
    assert (fitter.fit(events, Corridor(1500 * level, 1200 * level, 6000 * level))[2] == 1).all()
