"""The case that each weight, limit and repair of the adaptive method is there for.

Each bound lies between the gain in dB with the thing that the test names and the gain without it.
"""

import numpy as np
import pytest
import rsfusp


@pytest.fixture(scope="module")
def train(line):
    """A long train in the middle record alone."""
    return only(line.boat(80, 0, rms=3, ring=0.5), 2)


def only(boat, shot):
    return boat * (np.arange(len(boat)) == shot)[:, None, None]


def gained(line, earth, boat):
    result = rsfusp.shave(earth + boat, method="adaptive", **line.axes)
    return 20 * np.log10(boat.std() / (result.data.samples - earth).std())


def unchanged(line, data):
    stats = rsfusp.shave(data, method="adaptive", **line.axes).stats
    return not stats["changed"].any() and np.isnan(stats["slip"]).all()


def without(data, shot, channels):
    data = data.copy()
    data[shot, channels] = 0
    return data


def test_gain_and_delay_follow_uneven_guns(line, earth, train):
    sizes, delays = np.array([[1, 1.1, 0.85, 1.05, 1], [0, -1, 2, 0, 1]])[..., None, None]
    guns = sizes * np.exp(-2j * np.pi * np.fft.rfftfreq(600, 4) * delays)
    assert gained(line, np.fft.irfft(np.fft.rfft(earth) * guns), train) > 21.2


def test_their_damping_and_weights_keep_a_strong_burst_out_of_the_fit(line, earth):
    assert gained(line, earth, only(line.boat(80, 0, rms=4, ring=0.05), 2)) > 37.3


def test_the_turn_along_dip_the_mean_power_and_the_wiener_filter(line, train):
    assert gained(line, line.earth(dip=3e-4), train / 3) > 17.35


def test_near_neighbours_count_most_for_the_first_record(line, earth):
    assert gained(line, earth, only(line.boat(80, 0, ring=0.3), 0)) > 20.5


def test_robust_weights_and_faint_patches_when_every_record_is_hit(sea, line, earth):
    boats = [sea(seed=n).boat(30 + 30 * n, 0, ring=0.5)[0] for n in range(5)]
    boat = np.array([np.roll(x, 200 - 100 * n, -1) for n, x in enumerate(boats)])
    assert gained(line, earth, boat) > 21


def test_a_wider_margin_for_a_weak_sloping_train(line, earth):
    assert gained(line, earth, only(line.boat(150, 0, rms=0.15, ring=0.3), 2)) > 10.5


def test_the_interference_is_bridged_over_dead_traces(line, earth, train):
    assert gained(line, *(without(x, 2, [10, 30, 31, 50]) for x in (earth, train))) > 26.5


def test_borrowed_traces_say_nothing_of_the_variance(line, earth, train):
    assert gained(line, without(without(earth, 1, np.s_[16:56]), 4, np.s_[:40]), train) > 17.3


def test_leakage_from_dead_traces_is_no_interference(line):
    quiet = line.earth(noise=0.01, dip=1e-5)
    assert unchanged(line, without(quiet, 2, np.r_[12:20, 40:64:4]))


def test_a_faint_blip_above_the_first_arrival_is_no_interference(line):
    data = line.earth(noise=0)
    data[2, :, 20] += 0.02
    assert unchanged(line, data)


def test_nor_is_it_when_most_of_the_record_is_silent(line):
    data = line.diffractions([-300], [1200], [1])
    data[2, :, 20] += 1e-5
    assert unchanged(line, data)


def test_a_diffraction_that_the_end_of_the_record_cuts_short_is_no_boat(sea):
    line, random = sea(6, 32, 25, 50, seconds=2.091, seed=167), np.random.default_rng(167)
    data = line.earth(dip=3e-4)
    for places in ((-2200, -1000), (300, 1800)):
        points = random.uniform(*places, 8), random.uniform(50, 400, 8)
        data += line.diffractions(*points, random.normal(0, 8, 8))
    stats = rsfusp.shave(data, method="adaptive", excess=1e9, **line.axes).stats
    assert np.isnan(stats["slip"]).all()


@pytest.mark.parametrize(("gi", "seed", "seconds"), [(25, 40, 2.4), (50, 75, 3.9), (50, 3, 3.9)])
def test_aliases_of_diffractions_are_no_boat(sea, gi, seed, seconds):
    line = sea(gi=gi, si=gi, seconds=seconds, seed=seed)
    stats = rsfusp.shave(line.earth(dip=2e-4), method="adaptive", excess=1e9, **line.axes).stats
    assert np.isnan(stats["slip"]).all()


def test_two_steps_at_different_times_are_no_boat(sea):
    line = sea(shots=3, channels=32, seconds=4)
    data, pulse = line.earth(), line.boat(170, 0.06, ring=0.03)
    data[:2] += pulse[:2]
    data[1:] += np.roll(pulse[1:], 550, -1)
    stats = rsfusp.shave(data, method="adaptive", excess=1e9, **line.axes).stats
    assert np.isnan(stats["slip"]).all()


def test_chance_correlations_of_noise_are_not_significant(line):
    assert unchanged(line, np.random.default_rng(0).normal(size=(12, 64, 1000)))


def test_the_fan_its_leakage_and_the_change_of_a_strong_wave(line, earth):
    assert gained(line, earth, line.boat(170, 0.05, rms=20)) > 28.8


def test_the_fan_and_the_chance_level_spare_aliased_reflections(sea):
    line = sea(gi=25, shots=4)
    assert gained(line, line.earth(), line.boat(170, 0.05, rms=0.7, ring=0.05)) > 20.3


def test_the_fold_of_a_train_that_slips_off_the_record(line, earth):
    assert gained(line, earth, line.boat(60, 0.3, ring=1)) > 18


def test_dead_channels_are_filled_for_the_stack(line, earth):
    pair = earth, line.boat(160, 0.08, rms=5)
    assert gained(line, *(without(x, np.s_[:], [20, 21]) for x in pair)) > 27.2


def test_a_track_strays_neither_to_another_dip_nor_to_another_lag(sea):
    line = sea(channels=96)
    earth = line.earth() + line.diffractions([-2000], [200], [10])
    assert gained(line, earth, line.boat(90, 0.028, rms=1)) > 9


def test_whitening_finds_the_slip_of_a_reverberation(line, earth):
    pulse = line.boat(100, 0.06, ring=0.01)
    assert (
        gained(line, earth, sum((-0.85) ** n * np.roll(pulse, 12 * n, -1) for n in range(14))) > 23
    )
