from types import SimpleNamespace

import numpy as np
import pytest
import rsfusp
from rsfusp import InputError
from rsfusp.shear.layers.refine import Parameter, linearized, products
from rsfusp.shear.layers.section import Layers, Section
from rsfusp.shear.model.converted import Converted
from scipy.ndimage import gaussian_filter1d

pytestmark = pytest.mark.filterwarnings("error")

BOTTOMS, ANGLES, DELAYS = [0.7, 1.4, 2.1], [-20, 25, 70], [0.012, 0.018, 0.015]
AZIMUTHS = np.arange(24) * 15 + 4.0
PS = {"d1": 0.004, "wave": "ps"}
SKS = {"d1": 0.1, "wave": "ps", "tstr": 22, "tstp": 38}


def unit(degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def radial_and_transverse(data, azimuths):
    return np.einsum("aix,ixt->axt", [unit(azimuths), unit(azimuths + 90)], data)


@pytest.fixture
def gather(one_way, noisy):
    def gather(azimuths=AZIMUTHS, angles=ANGLES, delays=DELAYS, noise=0.02):
        rng = np.random.default_rng(3)
        events, time = rng.uniform(0.15, 2.1, 50), 0.004 * np.arange(580)
        down = one_way(events, BOTTOMS[: len(angles)], angles, delays, time)
        up = np.einsum("e,ijet,jx->ixt", rng.normal(size=50), down, unit(azimuths))
        return noisy(up, noise)

    return gather


@pytest.fixture
def record(one_way, noisy):
    """Earthquake records of one 8 s wave at 30 s, north then east."""

    def record(azimuths, angle, delay, noise=0.02):
        down = one_way(np.array([30.0]), [1], [angle], [delay], 0.1 * np.arange(600), 1 / 8)
        return noisy(np.einsum("ijt,jx->ixt", down[:, :, 0], unit(azimuths)), noise, width=6)

    return record


def table_of(azimuths, cdp=1):
    x, y = np.rint(1e5 * unit(azimuths))
    return {"cdp": cdp, "scalco": -100, "sx": 500 - x, "sy": -y, "gx": 500}


def check(table, degrees=1, seconds=4e-4):
    np.testing.assert_allclose(table["angle"], ANGLES, atol=degrees)
    np.testing.assert_allclose(table["delay"], DELAYS, atol=seconds)


def test_layers_leave_only_noise_on_the_transverse(gather):
    data = gather()
    result = rsfusp.layerstrip(data, head=table_of(AZIMUTHS), bottoms=BOTTOMS, **PS)
    check(result.table)
    noise = (data - gather(noise=0)).std()
    assert radial_and_transverse(data, AZIMUTHS)[1].std() > 3 * noise
    assert radial_and_transverse(result.data.samples, AZIMUTHS)[1].std() < 1.05 * noise
    assert (np.abs(result.table["angle"] - ANGLES) < 4 * result.table["angle_error"]).all()


def test_noise_pulls_no_delay_either_way():
    """A one-sided difference would ask for half its own length, 0.02 samples."""
    noise = gaussian_filter1d(np.random.default_rng(0).normal(size=(400, 2, 500)), 1.5)
    band, rays = SimpleNamespace(noise=1, period=8), Converted(np.zeros(400), np.zeros(400))
    section = Section(noise.astype(np.float32), rays, None, None, None, band, None)
    layers = Layers(np.tile([[-2.0], [-1.0]], 400), np.full((1, 400), 3.0 + 0j))
    rows = linearized(section, layers, [Parameter(0, 1)], section.stages(layers, section.parts))
    curvature, slope = products(rows[..., 20:-20]).sum(0)[0]
    assert abs(slope / curvature) < 0.005


def test_radial_and_transverse_input_gives_the_same(gather):
    data, keywords = gather(), {"azimuth": AZIMUTHS, "bottoms": BOTTOMS, **PS}
    wanted = radial_and_transverse(rsfusp.layerstrip(data, **keywords).data.samples, AZIMUTHS)
    result = rsfusp.layerstrip(radial_and_transverse(data, AZIMUTHS), frame="rt", **keywords)
    check(result.table)
    np.testing.assert_allclose(result.data.samples, wanted, atol=3e-3)


def test_the_bottoms_are_found(gather):
    table = rsfusp.layerstrip(gather(), azimuth=AZIMUTHS, **PS).table
    np.testing.assert_allclose(table["bottom"], BOTTOMS, atol=0.08)
    check(table, 1.5, 2e-3)


def test_multiples_in_a_clean_gather_make_no_layers(gather):
    data = gather(np.arange(48) * 7.5, noise=1e-3)
    data[..., 110:500] += 0.07 * data[..., :390]
    assert len(rsfusp.layerstrip(data, azimuth=np.arange(48) * 7.5, **PS).table) == 3


def test_gathers_in_any_order_with_a_dead_trace_and_one_of_no_offset(gather):
    data = np.hstack([gather(angles=[angle], delays=[0.016]) for angle in (10, 40)])
    head = table_of(np.tile(AZIMUTHS, 2), np.repeat([7, 9], 24))
    head["sx"][5], head["sy"][5], data[1, 30] = 500, 0, np.nan
    order = np.random.default_rng(0).permutation(48)
    head = {key: np.broadcast_to(values, 48)[order] for key, values in head.items()}
    found = rsfusp.alford(data[:, order], head=head, tstr=0.9, tstp=1.5, **PS)
    assert found.angle.axes[0].values.tolist() == found.table["cdp"].tolist() == [7, 9]
    np.testing.assert_allclose(found.angle.samples, [10, 40], atol=0.5)
    np.testing.assert_allclose(found.delay.samples, 0.016, atol=2e-4)
    assert np.median(found.energy[:, 225:375]) < 0.03
    table = rsfusp.layerstrip(data[:, order], head=head, bottoms=0.7, **PS).table
    np.testing.assert_allclose(table["angle"], [10, 40], atol=1)


def test_a_sliding_window_on_a_cube_of_gathers(gather):
    cube = np.stack([gather(angles=[30], delays=[0.02])] * 2, 1)
    found = rsfusp.alford(cube, azimuth=AZIMUTHS, window=0.25, **PS)
    assert found.delay.shape == (2, 580)
    wanted = np.minimum(np.arange(580) / 175, 1) * 0.02
    assert np.median(np.abs(found.delay.samples - wanted)[:, 50:500]) < 4e-4


def test_one_layer_by_hand_and_the_rest_by_itself(gather):
    """The header keeps the turn of the components, and the table's azimuths turn with them."""
    radial = rsfusp.rottnsr(gather(), d1=0.004, angle="radial", head=table_of(AZIMUTHS))
    np.testing.assert_allclose(radial, radial_and_transverse(gather(), AZIMUTHS), atol=1e-3)
    with pytest.raises(InputError, match="turn them to the fast direction"):
        rsfusp.mctsqueeze(radial, wave="ps", fast=0.7, slow=0.712)
    turned = rsfusp.rottnsr(radial, angle=-20)
    first = rsfusp.mctsqueeze(turned, wave="ps", fast=0.7, slow=0.712).data
    rest = rsfusp.layerstrip(first, wave="ps", bottoms=BOTTOMS[1:]).table
    np.testing.assert_allclose(rest["angle"] % 180, [45, 90], atol=1)
    np.testing.assert_allclose(rest["delay"], DELAYS[1:], atol=4e-4)
    with pytest.raises(InputError, match="vary within a gather"):
        rsfusp.alford(rsfusp.rottnsr(first, angle=AZIMUTHS), wave="ps")


@pytest.mark.parametrize("slow", [1, 2])
def test_the_squeeze_moves_the_slow_component_by_the_whole_delay(wavelets, slow):
    data = wavelets([[1.2], [1.223]])[:: 1 if slow == 2 else -1]
    out = rsfusp.mctsqueeze(data, fast=1, slow=1.023, s=slow, **PS).data
    np.testing.assert_allclose(out.samples, wavelets([[1.2], [1.2]]), atol=2e-3)


@pytest.mark.parametrize(
    ("azimuth", "angle", "delay"), [(290, 75, 1.5), (10, -4, 2.6), (45, 90, 0.4)]
)
def test_an_sks_record_without_noise(record, azimuth, angle, delay):
    """The longest delay is a sixth of the window, so the window must come after the shift."""
    found = rsfusp.alford(record([azimuth], angle, delay, 0), azimuth=azimuth, **SKS)
    assert abs((found.angle[0] - angle + 90) % 180 - 90) < 0.05
    assert found.delay[0] == pytest.approx(delay, abs=0.003)


def test_the_errors_of_sks_records_match_their_scatter(record):
    table = rsfusp.alford(record(np.zeros(150), 35, 1.5, 0.04), azimuth=0, **SKS).table
    for name, true in (("angle", 35), ("delay", 1.5)):
        deviates = (table[name] - true) / table[f"{name}_error"]
        assert 0.7 < np.sqrt(np.mean(deviates**2)) < 1.3


def test_records_of_several_azimuths_share_one_answer(record):
    azimuths = [35, 125, 80, 300]
    found = rsfusp.alford(record(azimuths, 35, 1.2), azimuth="35,125,80,300", **SKS)
    np.testing.assert_allclose([found.angle[0], 20 * found.delay[0]], [35, 24], atol=1.5)


def test_identical_traces_do_not_shrink_the_error(record):
    one = record([0], 35, 1.5)
    errors = [
        rsfusp.alford(np.tile(one, (1, 1, n, 1)), azimuth=0, head={"cdp": [1] * n}, **SKS).table
        for n in (1, 16)
    ]
    assert errors[1]["angle_error"] == pytest.approx(errors[0]["angle_error"], rel=0.1)


@pytest.mark.parametrize(("azimuth", "delay"), [(35, 1.5), (127, 1.5), (80, 0)])
def test_a_null_gets_a_warning(record, azimuth, delay):
    with pytest.warns(UserWarning, match="cannot resolve .* a null"):
        rsfusp.alford(record([azimuth], 35, delay), azimuth=azimuth, **SKS)


def test_one_line_of_azimuths_has_nulls_and_shows_no_bottoms(gather):
    azimuths = np.tile([25, 205], 6)
    with pytest.warns(UserWarning, match="layer 1 in 1 of 1 gathers, a null"):
        rsfusp.layerstrip(gather(azimuths, [25], [0.02]), azimuth=azimuths, bottoms=0.7, **PS)
    with pytest.warns(UserWarning, match="give bottoms="):
        rsfusp.layerstrip(gather(azimuths, [60], [0.02]), azimuth=azimuths, maxlayers=1, **PS)


def test_all_azimuths_tell_isotropic_rock_from_a_null(gather):
    data = gather(angles=[0], delays=[0])
    assert np.isnan(rsfusp.alford(data, azimuth=AZIMUTHS, **PS).angle[0])
    assert not rsfusp.layerstrip(data, azimuth=AZIMUTHS, **PS).table["delay"].any()


@pytest.mark.parametrize("function", [rsfusp.alford, rsfusp.layerstrip])
def test_turned_geophones_get_a_warning(gather, function):
    keywords = {"bottoms": 0.7} if function is rsfusp.layerstrip else {"tstr": 0.8}
    with pytest.warns(UserWarning) as caught:
        function(gather(angles=[10], delays=[0.006]), azimuth=AZIMUTHS + 25, **keywords, **PS)
    assert any("degrees to the radial" in str(warning.message) for warning in caught)


def test_noise_is_not_called_splitting_that_is_left(gather):
    with pytest.warns(UserWarning) as caught:
        rsfusp.layerstrip(gather(noise=0.6), azimuth=AZIMUTHS, bottoms=BOTTOMS, **PS)
    assert not any("still split" in str(warning.message) for warning in caught)


def test_azimuths_of_other_traces_get_a_warning(gather):
    shuffled = np.random.default_rng(0).permutation(AZIMUTHS)
    with pytest.warns(UserWarning) as caught:
        rsfusp.layerstrip(gather(), azimuth=shuffled, bottoms=BOTTOMS, **PS)
    assert any("little stronger on the radial" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda data: data * np.reshape([1, -1], (2, 1, 1)), "one of them reversed"),
        (lambda data: data[::-1], "in the other order"),
        (lambda data: radial_and_transverse(data, AZIMUTHS), "with frame=rt"),
    ],
)
def test_mistaken_components_get_a_warning(gather, mistake, words):
    with pytest.warns(UserWarning) as caught:
        rsfusp.alford(mistake(gather()), azimuth=AZIMUTHS, tstr=0.3, tstp=0.7, **PS)
    assert words in str(caught[0].message)


def test_a_table_without_cdps_is_one_gather(gather):
    with pytest.warns(UserWarning, match="taken as one gather"):
        check(rsfusp.layerstrip(gather(), head=table_of(AZIMUTHS, 0), bottoms=BOTTOMS, **PS).table)


def test_the_synthetic_and_its_answers():
    survey = rsfusp.uspsynth(kind="ps", count=2, channels=12, nt=500, layers=2, snr=100)
    result = rsfusp.layerstrip(survey.data, wave="ps", bottoms=survey.table["bottom"][::2])
    np.testing.assert_allclose(result.table["angle"], survey.table["angle"], atol=0.5)
    assert np.std(result.data.samples - survey.truth.samples) < 0.04


@pytest.mark.parametrize(
    ("count", "keywords", "words"),
    [
        (2, {"wave": "ss"}, "give wave=ps"),
        (4, {"azimuth": 0}, "takes two components"),
        (2, {}, "no azimuths"),
        (2, {"azimuth": [1, 2]}, "holds 2 values"),
        (4, {"wave": "ss", "azimuth": 3}, "azimuth= is for"),
        (4, {"wave": "vsp", "frame": "rt"}, "frame= describes"),
    ],
)
def test_refusals(count, keywords, words):
    with pytest.raises(InputError, match=words):
        rsfusp.alford(np.ones((count, 3, 100)), **{**PS, **keywords})
