"""What is too small, or too like noise, to be reported."""

import numpy as np
import pytest
import rsfusp
from rsfusp.shear.estimate.band import noise_power

pytestmark = pytest.mark.filterwarnings("error")


def test_a_negligible_delay_gets_no_direction_even_without_noise(wavelets, turned):
    fast, slow = (wavelets(np.full(8, t)) for t in (0.8, 0.80002))
    found = rsfusp.alford(turned(np.array([fast, 0 * fast, 0 * fast, slow]), 30), d1=0.004)
    assert np.isnan(found.angle.samples).all()


def test_a_negligible_turn_is_left_alone_even_without_noise(earth):
    data, angle = earth([1.6], [30], [0.02], snr=1e9).data, np.radians(0.02)
    axes = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    data = np.einsum("jk,ikxt->ijxt", axes, data.reshape(2, 2, 24, -1)).reshape(data.shape)
    out = rsfusp.rottnsr(data, d1=0.004, angle=0, reciprocity=True)
    np.testing.assert_array_equal(out.samples, data.astype(np.float32))


def test_dipping_reflections_are_not_taken_for_a_vsp(wavelets, turned):
    times = np.c_[0.2 + 0.3 * np.arange(9)] + 0.012 * np.arange(24)
    sizes = np.r_[1.2, np.ones(8)]
    fast, slow = (np.tensordot(sizes, wavelets(times + lag, 800), 1) for lag in (0, 0.01))
    found = rsfusp.alford(turned(np.array([fast, 0 * fast, 0 * fast, slow]), -30), d1=0.004)
    np.testing.assert_allclose(found.angle.samples, 30, atol=0.1)


@pytest.mark.parametrize(("signal", "share"), [(0, 0.85), (100, 1.15)])
def test_the_noise_is_measured_within_a_sixth_however_strong_the_signal(signal, share):
    rng = np.random.default_rng(0)
    data = rng.normal(0, 3, (2, 50, 1000)) + signal * rng.normal(size=(50, 1000))
    assert noise_power(data) / 9 == pytest.approx(share, abs=0.02)
