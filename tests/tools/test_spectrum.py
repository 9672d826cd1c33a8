"""sftimfreq and sffreqtim."""

from dataclasses import replace

import numpy as np
import pytest
import rsfusp
from hypothesis import given
from hypothesis import strategies as st

NOISE = np.random.default_rng(1).normal(size=(3, 101)).astype("f4")


def test_a_gaussian_has_its_analytic_spectrum():
    time, width, centre = 0.3 + 0.002 * np.arange(400), 0.01, 0.7
    spectrum = rsfusp.timfreq(np.exp(-(((time - centre) / width) ** 2)), o1=0.3, d1=0.002)
    hertz = spectrum.axes[0].values
    exact = np.exp(-((np.pi * width * hertz) ** 2) - 2j * np.pi * hertz * centre)
    np.testing.assert_allclose(spectrum, exact * width * np.sqrt(np.pi) / 0.002, atol=1e-4)
    assert hertz[-1] == pytest.approx(250)


@given(st.integers(1, 101), st.floats(-3, 30), st.floats(1e-4, 8), st.floats(1, 4), st.booleans())
def test_the_inverse_restores_samples_and_axis(length, origin, step, pad, milliseconds):
    axis = rsfusp.Axis(length, origin, step, "Two-way time", "ms" if milliseconds else "s")
    data = rsfusp.Dataset(NOISE[:, :length], (axis, rsfusp.Axis(3)))
    back = rsfusp.freqtim(rsfusp.timfreq(data, pad=pad))
    np.testing.assert_allclose(back, data, atol=1e-5)
    assert back.axes == data.axes


def test_frequencies_that_were_cut_off_count_as_zero():
    spectrum = rsfusp.timfreq(NOISE, d1=0.004, o1=0.1)
    axis, rest = spectrum.axes
    cut = replace(axis, n=20, o=5 * axis.d)
    band = rsfusp.Dataset(spectrum[:, 5:25], (cut, rest), spectrum.keys)
    spectrum[:, :5][:] = spectrum[:, 25:][:] = 0
    np.testing.assert_allclose(rsfusp.freqtim(band), rsfusp.freqtim(spectrum), atol=1e-6)
    with pytest.raises(rsfusp.InputError, match="does not fit"):
        rsfusp.freqtim(band, d1=3 * axis.d)


def test_the_boost_is_linear_in_frequency_and_does_not_wrap(sh):
    time = 0.004 * np.arange(500)
    tone = np.hanning(500) * np.cos(2 * np.pi * 30 * time)
    rsfusp.write("in.rsf", np.array([tone, time == 0]), d1=0.004, o1=0.5)
    sh("< in.rsf sftimfreq | sfttothen exp=1 | sffreqtim > out.rsf")
    out = rsfusp.read("out.rsf")
    np.testing.assert_allclose(out[0], 30 * tone, atol=0.3)
    assert abs(out[1, -10:]).max() < 1e-4 * out[1, 0] and out.axes[0].o == 0.5
    sh.refuses("< in.rsf sffreqtim > out.rsf", "complex")


@pytest.mark.madagascar
@pytest.mark.parametrize("pipe", ["sftimfreq | sffft1 inv=y", "sffft1 | sffreqtim"])
def test_madagascar_has_the_same_convention(sh, pipe):
    rsfusp.write("in.rsf", NOISE, d1=0.004, o1=0.1, label1="Time", unit1="s")
    sh(f"< in.rsf {pipe} > out.rsf")
    out = rsfusp.read("out.rsf")
    np.testing.assert_allclose(out, NOISE, atol=1e-3)
    np.testing.assert_allclose(out.axes[0].values, 0.1 + 0.004 * np.arange(101), rtol=1e-5)


@pytest.mark.filterwarnings("error")
def test_an_infinity_stays_in_its_trace():
    data = NOISE.copy()
    data[1, 5] = np.inf
    back = rsfusp.freqtim(rsfusp.timfreq(data, d1=0.004, o1=1))
    np.testing.assert_allclose(back[::2], NOISE[::2], atol=1e-5)
