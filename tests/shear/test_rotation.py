import numpy as np
import pytest
import rsfusp
from hypothesis import given, settings
from hypothesis import strategies as st
from rsfusp import InputError

DATA = np.random.default_rng(0).normal(size=(4, 6, 50)).astype(np.float32)


def rotated(data=DATA, **keywords):
    return rsfusp.rottnsr(data, d1=0.004, **keywords).samples


@settings(max_examples=20)
@given(st.floats(-360, 360))
def test_it_is_the_tensor_rotation_and_its_own_inverse(turned, degrees):
    out = rotated(angle=degrees)
    np.testing.assert_allclose(out, turned(DATA, degrees), atol=2e-6)
    np.testing.assert_allclose(rotated(out, angle=-degrees), DATA, atol=4e-6)


def test_a_quarter_turn_swaps_the_axes():
    signs = np.array([1, -1, -1, 1])[:, None, None]
    np.testing.assert_allclose(rotated(angle=90), signs * DATA[::-1], atol=1e-6)


def test_a_trace_that_is_killed_in_a_later_component_is_dead_in_all(turned):
    trid = np.ones((4, 6), int)
    trid[3, 4] = 2
    head = {"cdp": np.tile(np.arange(1, 7), 4), "trid": trid}
    out, live = rotated(angle=30, head=head), np.arange(6) != 4
    np.testing.assert_array_equal(out[:, 4], DATA[:, 4])
    np.testing.assert_allclose(out[:, live], turned(DATA, 30)[:, live], atol=2e-6)


def test_angles_along_the_line(turned, tmp_path):
    degrees = np.array([10, 10, 20, 30, 40, 40])
    (tmp_path / "angles.txt").write_text("14 40\n11 10\n")
    for angle in (degrees, [[11, 10], [14, 40]], tmp_path / "angles.txt"):
        np.testing.assert_allclose(rotated(angle=angle, o2=10), turned(DATA, degrees), atol=2e-6)


def test_picks_turn_the_short_way_round(turned):
    """Directions of 80 and -80 degrees are 20 apart, and the frame must not flip between them."""
    out = rotated(angle=[[0, 80], [4, -80]])
    np.testing.assert_allclose(out, turned(DATA, [80, 85, 90, 95, 100, 100]), atol=2e-6)
    out = rotated(angle=[[0, -60], [4, 60]])
    np.testing.assert_allclose(out, turned(DATA, [-60, -30, 0, 30, 60, 60]), atol=2e-6)


def test_below_a_horizon_and_by_sample(turned):
    deep = np.arange(50) >= 10 + 2 * np.arange(6)[:, None]
    wanted = np.where(deep, turned(DATA, 30), DATA)
    below = rotated(angle=30, below=[[0, 0.04], [5, 0.08]])
    np.testing.assert_allclose(below, wanted, atol=2e-6)
    np.testing.assert_array_equal(below[:, ~deep], DATA[:, ~deep])
    np.testing.assert_allclose(rotated(angle=np.where(deep, 30, np.nan)), wanted, atol=2e-6)


def test_gathers_take_their_cdp_from_the_table_or_axis_3(turned):
    picks, wanted = [[1, 0], [3, 60]], turned(DATA, [0, 0, 30, 30, 60, 60])
    cube = rotated(DATA.reshape(4, 3, 2, 50), angle=picks, o3=1)
    np.testing.assert_allclose(cube.reshape(DATA.shape), wanted, atol=2e-6)
    listed = rotated(angle=picks, head={"cdp": [1, 1, 2, 2, 3, 3]})
    np.testing.assert_allclose(listed, wanted, atol=2e-6)


def test_dead_traces_pass_unchanged():
    data = DATA.copy()
    data[1, 2, 7] = np.nan
    out = rotated(data, angle=30, head={"trid": [1, 1, 1, 1, 2, 1]})
    np.testing.assert_array_equal(out[:, [2, 4]], data[:, [2, 4]])
    assert np.isnan(out).sum() == 1
    assert not np.allclose(out[:, 3], data[:, 3])


@pytest.mark.parametrize(
    ("data", "keywords", "words"),
    [
        (DATA[:3], {"angle": 1}, "last axis has 3"),
        (DATA, {"angle": "radial"}, "for two components"),
        (DATA[:2], {"angle": 1, "reciprocity": True}, "leave it out"),
        (DATA, {"angle": [1, 2, 3]}, "3 values"),
        (DATA, {"angle": np.full(6, np.inf)}, "infinity"),
        (DATA, {"angle": np.nan}, "not finite"),
        (DATA, {"angle": 1, "below": 100}, "outside the trace"),
        (DATA, {"angle": 1, "rs": 9}, "select no trace"),
        (DATA, {"angle": [[1, 2], [5, 9]], "head": {"fldr": np.arange(6)}}, "ckey="),
    ],
)
def test_refusals(data, keywords, words):
    with pytest.raises(InputError, match=words):
        rotated(data, **keywords)


def test_two_components_turn_as_a_vector():
    c, s = np.cos(np.radians(30)), np.sin(np.radians(30))
    wanted = np.tensordot([[c, s], [-s, c]], DATA[:2], 1)
    np.testing.assert_allclose(rotated(DATA[:2], angle=30), wanted, atol=1e-6)
    np.testing.assert_allclose(rotated(DATA[:2], angle="radial", azimuth=30), wanted, atol=1e-6)
    back = rotated(wanted, angle=0, frame="rt", azimuth=30)
    np.testing.assert_allclose(back, DATA[:2], atol=1e-6)
