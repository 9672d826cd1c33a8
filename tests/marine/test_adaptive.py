"""method=adaptive, against the records as they were before interference was added."""

import numpy as np
import pytest
import rsfusp
from hypothesis import given, settings
from hypothesis import strategies as st
from rsfusp.marine.adaptive.patches import Patches, smooth, smooth_power
from scipy import ndimage

HIT, CLEAN = [1, 4, 7], [0, 2, 3, 5, 6, 8]


def adaptive(data, **options):
    return rsfusp.shave(data, **{"d1": 0.004, "method": "adaptive", **options})


def quality(result, truth):
    """The signal-to-error ratio, in dB."""
    error = np.asarray(result, float) - truth
    return 10 * np.log10(np.square(truth, dtype=float).sum() / (np.square(error).sum() + 1e-30))


@settings(max_examples=25)
@given(st.integers(1, 40), st.integers(1, 70), st.integers(1, 8), st.integers(1, 12))
def test_patches_invert_exactly_and_pass_the_dot_test(traces, samples, across, down):
    patches = Patches((traces, samples), (2 * across, 2 * down))
    random, everywhere = np.random.default_rng(0), np.nonzero(np.ones(patches.grid))
    data = random.normal(size=patches.shape).astype("f4")
    spectra = patches.analyze(patches.windows(data)[everywhere])
    assert np.allclose(patches.synthesize(spectra, everywhere), data, atol=1e-5)
    model = random.normal(size=(len(spectra), *patches.size))
    forward = (np.fft.irfft2(spectra, patches.size) * model).sum()
    adjoint = (data * patches.synthesize(np.fft.rfft2(model), everywhere)).sum()
    assert forward == pytest.approx(adjoint, abs=1e-3)


@pytest.mark.parametrize("shape", [(3, 6, 5), (2, 1, 2, 2), (32, 33)])
def test_smoothing_against_a_plain_filter(shape):
    def plain(values):
        values = ndimage.convolve1d(values, [0.25, 0.5, 0.25], -2, mode="wrap")
        return ndimage.convolve1d(values, [0.25, 0.5, 0.25], -1, mode="nearest")

    real, imaginary = np.random.default_rng(0).random((2, *shape), "f4")
    assert np.allclose(smooth(real), plain(real))
    assert np.allclose(smooth(real + 1j * imaginary), plain(real) + 1j * plain(imaginary))
    assert np.allclose(smooth_power(real + 1j * imaginary), plain(real**2 + imaginary**2))


def test_interference_goes_and_clean_records_pass_bit_for_bit(survey):
    result = adaptive(survey.data)
    assert quality(survey.data[HIT], survey.truth[HIT]) < 0
    assert quality(result.data[HIT], survey.truth[HIT]) > 26
    assert result.data[CLEAN].tobytes() == survey.data[CLEAN].tobytes()
    assert np.allclose(result.data.samples + result.noise.samples, survey.data, atol=1e-4)
    assert np.flatnonzero(result.stats["changed"]).tolist() == HIT


@pytest.mark.parametrize(("dt", "count"), [(0.004, 7), (0.004, 3), (0.002, 5), (0.001, 4)])
def test_every_record_hit(dt, count):
    line = rsfusp.uspsynth(kind="marine", every=1, count=count, channels=48, nt=4 / dt, dt=dt)
    result = adaptive(line.data, d1=dt).data
    assert min(map(quality, result.samples, line.truth.samples)) > 21


def test_steep_dip_and_uneven_sources(survey):
    """The whole earth deepens by 12 ms a shot, so neighbours are out of phase with each other."""
    gains = np.random.default_rng(1).uniform(0.7, 1.3, 9)
    truth = np.array([g * np.roll(survey.truth[n], 3 * n, -1) for n, g in enumerate(gains)])
    result = adaptive(truth + survey.data.samples - survey.truth.samples).data
    assert quality(result[HIT], truth[HIT]) > 22
    assert quality(result[CLEAN], truth[CLEAN]) > 50


@pytest.mark.parametrize("factor", [1e-25, 3e25])
def test_the_unit_of_amplitude_and_time_does_not_matter(survey, factor):
    scaled = adaptive(survey.data.samples * factor, d1=4, o1=500, unit1="ms").data.samples
    assert quality(scaled / factor, adaptive(survey.data).data.samples) > 80


def test_data_without_gain(survey):
    decay = (0.2 + 0.004 * np.arange(600)) ** -2.5
    result = adaptive(survey.data.samples * decay).data.samples / decay
    assert quality(result[HIT], survey.truth[HIT]) > 22


def test_cables_are_cleaned_apart_and_in_either_direction():
    line = rsfusp.uspsynth(kind="marine", count=5, channels=48, cables=2, nt=500)
    result = adaptive(line.data, cable=48).data.samples
    assert quality(result[[1, 4]], line.truth[[1, 4]]) > 22
    assert quality(adaptive(line.data[:, ::-1], cable=48).data[:, ::-1], result) > 35
    half = np.concatenate([line.data[:, :48], line.truth[:, 48:]], axis=1)
    assert quality(adaptive(half, cable=48).data[:, 48:], half[:, 48:]) > 60


def test_dead_traces_mutes_and_a_misfire(survey):
    data, truth = survey.data.samples.copy(), survey.truth.samples.copy()
    for array in (data, truth):
        array[:, 30] = array[4, 11] = array[3, 40:44] = array[6] = array[4, :, :80] = 0
        array[[2, 5], :4, 200:] = 0
        array[0] = 0.01 * np.random.default_rng(0).normal(size=array[0].shape)
    data[1, 20, 300] = data[5, 50, 7] = np.nan
    result = adaptive(data).data.samples
    assert result[CLEAN].tobytes() == data[CLEAN].tobytes()
    assert result[1, 20].tobytes() == data[1, 20].tobytes()
    assert not result[data == 0].any()
    result[1, 20] = truth[1, 20]
    assert quality(result[HIT], truth[HIT]) > 22


def test_a_record_longer_than_its_neighbours_keeps_its_end(survey):
    data = survey.truth.samples.copy()
    data[np.arange(9) != 4, :, 400:] = 0
    result = adaptive(data).data.samples
    assert np.array_equal(result[..., 400:], data[..., 400:])
    assert quality(result, data) > 45


def test_interference_on_perfect_silence():
    time, channel = 0.004 * np.arange(500), np.arange(40)[:, None]
    truth = np.array([np.exp(-(((time - 0.9 - 0.002 * channel) / 0.01) ** 2))] * 5, "f4")
    data = truth.copy()
    for arrival in (0.3, 1.6):
        data[2] += 10 * np.exp(-(((time - arrival + 0.003 * channel) / 0.006) ** 2))
    assert quality(adaptive(data).data, truth) > 40


def test_records_of_unequal_length(survey, head):
    kept = np.ones((9, 64), bool)
    kept[3, :5] = kept[4, 50:] = kept[7, [2, 33]] = False
    words = head(100 + 12.5 * np.arange(64), 25.0 * np.arange(9))
    result = adaptive(survey.data[kept], head={k: v[kept.ravel()] for k, v in words.items()})
    assert quality(result.data, survey.truth[kept]) > 28


def test_limits_on_what_may_change(survey):
    whole = adaptive(survey.data).noise.samples
    part = adaptive(survey.data, s=1, e=2, amp=25, picks=[2, 5], rs=3).noise.samples
    assert whole[4, :, 260:490].any()
    assert np.allclose(part[4, :, 260:490], 0.75 * whole[4, :, 260:490], atol=1e-4)
    part[4, :, 250:501] = 0
    assert not part.any()


def test_threads_do_not_change_the_result(survey, monkeypatch):
    results = set()
    for threads in ("1", "3"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        results.add(adaptive(survey.data).data.samples.tobytes())
    assert len(results) == 1


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*use method=adaptive")
@pytest.mark.parametrize("method", ["average", "adaptive"])
@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(1, 9), st.integers(2, 60), st.sampled_from([0, 0.02, 1]))
def test_tiny_sparse_and_wild_records_give_finite_results(method, seed, traces, samples, filled):
    random, shape = np.random.default_rng(seed), (4, traces, samples)
    data = random.standard_cauchy(shape) ** 3 * (random.random(shape) < filled)
    picks = [1, 3] if seed % 2 else None
    result = rsfusp.shave(data, d1=0.004, method=method, lag=2, si=0, picks=picks)
    assert np.isfinite(result.data).all() and np.isfinite(result.stats["removed"]).all()
