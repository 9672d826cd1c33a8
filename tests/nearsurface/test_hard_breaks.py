"""First breaks among things that look like them."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import rsfusp
from rsfusp.nearsurface.picking.align import pilot_at
from rsfusp.nearsurface.picking.records import PERIOD
from rsfusp.nearsurface.picking.rises import MeanCurve, follow_rises
from scipy.ndimage import gaussian_filter1d

pytestmark = pytest.mark.filterwarnings("ignore:.*no usable break")

KNOWN = {"vw": 700, "vrep": 2300, "datum": 500}


def picked(land, survey, extra=0):
    """With `extra` added to the traces: the errors of the picks, and the rms one of the statics."""
    data = replace(survey.data, samples=(survey.data.samples + extra).astype("f4"))
    found = rsfusp.refstat(data, **KNOWN)
    statics = land.by_trace(found.table, survey) - survey.static
    return np.abs(found.breaks["time"] - survey.first), np.sqrt(np.mean(statics**2))


def beside_the_break(land, survey, size, lag):
    """An event `lag` seconds after the first arrival, and `size` times as strong."""
    times = survey.data.axes[0].values - survey.first[:, None] - lag
    return size * 100 / np.sqrt(survey.offset[:, None] + 25) * land.ricker(times, 30)


@pytest.mark.parametrize("seed", [1, 3])
def test_a_weak_first_arrival_is_preferred_to_a_strong_second(land, seed):
    survey = land.survey(seed=seed, noise=2)
    errors, statics = picked(land, survey, beside_the_break(land, survey, 5, 0.25))
    assert statics < 0.001 and np.mean(errors > 0.01) < 0.1


def test_a_faint_precursor_is_silence(land):
    survey = land.survey(noise=0)
    errors, _ = picked(land, survey, beside_the_break(land, survey, 1e-3, -0.12))
    assert np.mean(errors < 0.003) > 0.9


def test_crossfeed_that_looks_like_an_arrival_is_passed_over(land):
    survey = land.survey(thickness=45, noise=1)
    assert picked(land, survey, 10 * land.ricker(survey.data.axes[0].values - 0.04, 30))[1] < 0.001


def test_a_ringing_arrival_is_not_taken_for_a_sweep(land):
    def ringing(t, peak):
        cycles = peak * np.maximum(t, 0)
        return 2.5 * cycles * np.exp(-0.7 * cycles) * np.sin(2 * np.pi * cycles)

    errors, _ = picked(land, land.survey(wavelet=ringing, dt=0.002))
    assert np.mean(errors < 0.004) > 0.9


def unlike_onsets(land, noise):
    """Each trace has its own frequency, so correlation cannot find the onsets."""
    rng = np.random.default_rng(1)

    def wavelet(t, peak):
        return land.berlage(t, peak * rng.uniform(0.6, 1.5, (len(t), 1)))

    return land.survey(wavelet=wavelet, dt=0.001, noise=noise)


def test_hiss_does_not_delay_onsets(land):
    survey = unlike_onsets(land, 0.1)
    white = np.random.default_rng(2).standard_normal(survey.data.samples.shape)
    errors, _ = picked(land, survey, np.diff(white, 2, prepend=0, append=0) * 0.8)
    assert np.mean(errors < 0.004) > 0.85


def test_noisy_onsets_keep_to_their_neighbours(land):
    errors, _ = picked(land, unlike_onsets(land, 1.5))
    assert np.mean(errors > 0.01) < 0.08


def test_most_receivers_that_record_only_noise_lose_all_their_picks(land):
    """On so noisy a line, a third of their traces pass for arrivals one by one."""
    survey, rng = land.survey(noise=2), np.random.default_rng(1)
    broken = np.isin(survey.ends[1], np.unique(survey.ends[1])[20:80:6])
    noise = 75 * gaussian_filter1d(rng.standard_normal(survey.data.samples.shape), 1.5)
    errors, statics = picked(land, survey, broken[:, None] * noise)
    assert np.unique(survey.ends[1][broken & np.isfinite(errors)]).size < 5  # of ten
    assert statics < 0.0015


def test_weak_arrivals_skip_no_cycle_and_reverse_no_station(land):
    assert picked(land, land.survey(seed=3, noise=2.6))[1] < 0.0015


def test_rough_picks_that_are_mostly_noise_are_not_refined(land):
    with pytest.warns(UserWarning, match="only elevation statics"):
        table = rsfusp.refstat(land.survey(seed=4, noise=3.6).data, **KNOWN).table
    assert table.meta["method"] == "elevation"


def test_a_trace_whose_energy_never_rises_does_not_take_its_neighbours_pick():
    traces = np.tile(np.sin(2 * np.pi * np.arange(300, dtype="f4") / PERIOD), (3, 1))
    traces[::2, :150] = 0
    mean = MeanCurve(period=0.04, time=np.full(3, 0.6), rise=np.full(3, 5.0), earliest=0)
    times = follow_rises(SimpleNamespace(start=0, chain=np.zeros(3)), np.arange(3), traces, mean)
    np.testing.assert_allclose(times, [0.6, np.nan, 0.6], atol=0.01)


def test_the_pilot_is_made_of_the_few_clear_traces(land):
    """The others ring at the arrival's own period, and aligning them copies that into a pilot."""
    rng, periods = np.random.default_rng(0), np.arange(-60, 60) / PERIOD
    arrival = land.berlage(periods, 1)
    ringing = 0.8 * np.sin(2 * np.pi * (periods + rng.random((1000, 1))))
    traces = arrival / 2 + ringing + rng.normal(0, 0.2, ringing.shape)
    traces[::10] = arrival + rng.normal(0, 0.03, traces[::10].shape)
    pilot = pilot_at(traces, 60 + rng.uniform(-3, 3, 1000), np.ones(1000))
    assert np.correlate(arrival, pilot, "full").max() > 0.95 * np.linalg.norm(arrival)


def refractor_of(survey, times):
    given = rsfusp.Table("", {"trace": 1 + np.arange(times.size), "time": times})
    return float(rsfusp.refstat(survey.data, breaks=given, **KNOWN).table.meta["refractor"])


def test_a_direct_wave_over_many_offsets_is_no_refractor(land):
    survey = land.survey(seed=2, thickness=150, channels=120, length=1.6)
    assert refractor_of(survey, survey.first) == pytest.approx(2300, rel=0.01)


def test_early_picks_near_the_shot_do_not_cut_the_refractor_short(land):
    survey = land.survey(seed=2, channels=120, shots=30, length=1)
    scatter = np.random.default_rng(0).normal(0, 5e-4, survey.first.size)
    times = survey.first + scatter + 6e-5 * np.minimum(survey.offset - 300, 0)
    assert refractor_of(survey, times) == pytest.approx(2300, rel=0.01)


def test_receivers_that_the_head_wave_never_reaches_get_a_warning(land):
    """Beyond 500 m there is only noise, in which some picks fit by chance."""
    line = {"seed": 2, "channels": 120, "length": 1.2}
    survey, noise = land.survey(**line), land.survey(**line, breaks=0, noise=3).data.samples
    samples = np.where(survey.offset[:, None] > 500, noise, survey.data.samples)
    with pytest.warns(UserWarning, match=r"[78]\d shots and receivers have no usable break"):
        table = rsfusp.refstat(replace(survey.data, samples=samples), **KNOWN).table
    errors = land.by_trace(table, survey) - survey.static
    assert np.abs(errors[np.isin(survey.ends[1], survey.ends[0])]).max() < 0.001
