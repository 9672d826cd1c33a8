from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rsfusp
from rsfusp import InputError
from rsfusp.optical.scan.moveout import Conversion, ScanGrid

OFFSETS = np.array([1000, 2000, 3000])
SHIFTS = np.array([0.120890, 0.444444, 0.898132])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("dt", [0.001, 0.004])
def test_shifts_are_those_of_the_equation(earth, sign, dt):
    time, tp = np.arange(0, 2.5, dt), sign * 1.777778
    for lone in range(3):
        gather = earth.wavelets(time, [1.2 + sign * SHIFTS], [1]) * (np.arange(3) == lone)[:, None]
        scan = rsfusp.opstf(gather, v0=1500, tpmin=tp, tpmax=tp, offset=OFFSETS, half=False, d1=dt)
        power = scan.traces[0].astype(float) ** 2
        assert scan.shape == (2, 1, time.size)
        assert power @ time / power.sum() == pytest.approx(1.2, abs=dt / 16 + 1e-6)


def test_default_scan_is_even_in_moveout_from_flat_to_the_direct_wave(earth):
    scan = rsfusp.opstf(earth.line().data, v0=1500, half=False)
    moveout = scan.axes[1]
    assert [axis.label for axis in scan.axes] == ["Time", "Far-offset moveout", "Panel", "Midpoint"]
    assert (moveout.o, moveout.d, moveout.last) == pytest.approx((0, 0.008, 1920 / 1500))


def test_ends_of_unlike_sign_scan_through_flat(earth):
    time, offsets = 0.004 * np.arange(400), 100.0 * np.arange(1, 21)
    upward = 1.0 - (np.hypot(3, offsets / 1500) - 3)
    gather = earth.wavelets(time, [upward], [1])
    scan = earth.scan(gather, tpmin=-2, tpmax=1, d1=0.004, o2=100, d2=100)
    row, sample = np.unravel_index(scan[0].argmax(), scan.shape[1:])
    assert scan.axes[1].values[row] == pytest.approx(upward[-1] - 1, abs=scan.axes[1].d)
    assert abs(sample - 250) <= 1 and scan[1, row, sample] > 0.9


def test_a_flat_scan_is_over_parabolas_and_passes_through_level(earth):
    time, offsets = 0.004 * np.arange(600), 100.0 * np.arange(-10, 21)
    gather = earth.wavelets(time, [1 + 0.32 * (offsets / 2000) ** 2], [1])
    scan = rsfusp.opstf(gather, flat=True, d1=0.004, offset=offsets)
    moveout = scan.axes[1]
    assert (moveout.o, moveout.d, moveout.last) == pytest.approx((-0.4, 0.008, 2))
    assert scan[0, 90, 250] == pytest.approx(31, rel=0.01) and moveout.values[90] == pytest.approx(
        0.32
    )
    for keywords, ends in (({"np": 77}, None), ({"qmin": -0.1, "qmax": 0.5}, (-0.1, 0.5))):
        values = (
            rsfusp.opstf(gather, flat=True, d1=0.004, offset=offsets, **keywords).axes[1].values
        )
        assert values[[0, -1]] == pytest.approx(ends) if ends else np.abs(values).min() < 1e-5


def test_a_padded_scan_holds_the_plain_one_and_serves_in_its_place(earth):
    data = earth.line(start=0.1).data
    plain, padded = earth.scan(data), earth.scan(data, pad=True)
    first = round((0.1 - padded.axes[0].o) / 0.004)
    assert first >= 1920 / 1500 / 0.004
    np.testing.assert_allclose(padded[:, 0, :, first:][..., :525], plain[:, 0], atol=1e-5)
    found, expected = rsfusp.opstcv(padded), rsfusp.opstcv(plain)
    assert found.axes == expected.axes
    np.testing.assert_allclose(found[..., 50:200], expected[..., 50:200], atol=1e-4)
    panels = rsfusp.opstd(padded)
    np.testing.assert_array_equal(rsfusp.opstd(panels.stack, inv=True, semb=panels.semb), padded)
    np.testing.assert_array_equal(rsfusp.opstr(padded, orig=data), data)
    time, *others = padded.axes
    cut = replace(padded, samples=padded[..., :-1], axes=(replace(time, n=time.n - 1), *others))
    with pytest.raises(InputError, match="window the gathers"):
        rsfusp.opstr(cut)


def test_auxiliary_traces_are_not_scanned(earth):
    line = earth.line(count=1)
    head = {"cdp": 1, "offset": line.offsets[0], "trid": 1}
    expected = earth.scan(line.data.traces, head=head, d1=0.004)
    swept = np.vstack([100 * np.sin(90 * line.time**2), line.data.traces]).astype("f4")
    head = {"cdp": np.r_[0, [1] * 32], "offset": np.r_[0, line.offsets[0]], "trid": [6] + [1] * 32}
    scan = earth.scan(swept, head=head, d1=0.004)
    np.testing.assert_allclose(scan, expected, atol=1e-5)
    np.testing.assert_array_equal(rsfusp.opstr(scan, orig=swept), swept)


def test_a_scan_of_format_1_opens_with_the_sweeps_that_it_summed(earth):
    """Traces 0 and 9 are sweeps. The first is alone in CMP 0, and the second is in CMP 6."""
    folder = Path(__file__).with_name("format1")
    scan, gathers = folder / "scan.rsf", rsfusp.read(folder / "gathers.rsf")
    sweeps = gathers.head[:, 7] == 6
    np.testing.assert_array_equal(rsfusp.opstr(scan, orig=gathers), gathers)
    assert rsfusp.opstcv(scan).shape[0] == 3 and not rsfusp.opstr(scan)[sweeps].any()
    out = rsfusp.opstr(scan, orig=gathers, cut=0.08, tstr=0.17, thresh=1)
    np.testing.assert_array_equal(out[sweeps], gathers[sweeps])
    np.testing.assert_array_equal(out[1:9], out[10:])
    assert np.square(out[1:9]).sum() < 0.75 * np.square(gathers[1:9]).sum()


@pytest.mark.filterwarnings("ignore:.*no clear event")
def test_the_sweeps_of_a_scan_of_format_1_are_not_stacked():
    folder = Path(__file__).with_name("format1")
    stack = rsfusp.opstk(folder / "scan.rsf", orig=folder / "gathers.rsf", mix=0).stack.samples
    assert not stack[0].any()
    np.testing.assert_allclose(stack[1], stack[2], atol=0.2 * np.abs(stack[2]).max())


def test_every_form_of_geometry_gives_the_same_scan(earth):
    line = earth.line(count=3)
    expected, mixed = earth.scan(line.data).samples, earth.shuffled(line)
    table = earth.scan(mixed.traces, head=mixed.head, d1=0.004)
    assert (table.axes[3].o, table.axes[3].d) == (100, 2)
    np.testing.assert_allclose(table, expected, atol=1e-4)
    np.testing.assert_array_equal(earth.scan(line.data, half=True, o2=30, d2=30), expected)
    signs = (-1) ** np.arange(32)
    np.testing.assert_array_equal(earth.scan(line.data, offset=line.offsets * signs), expected)


def test_interleaved_offsets_follow_cdptype(earth):
    line = earth.line(count=4)
    offsets = line.offsets + 30 * (np.arange(4) % 2)[:, None]
    listed = earth.scan(line.data, offset=offsets, xref=1920)
    np.testing.assert_array_equal(earth.scan(line.data, d3=15), listed)


def test_dead_traces_and_offset_limits_leave_traces_out(earth):
    line = earth.line(count=1)
    kept = np.r_[3:10, 14:30]
    fewer = earth.scan(line.data[:, kept], offset=line.offsets[:, kept], d1=0.004)
    samples = line.data.samples.copy()
    samples[0, 10], samples[0, 11, 7], samples[0, 12, 9] = 0, np.nan, np.inf
    spoiled = replace(line.data, samples=samples)
    scan = earth.scan(spoiled, mask=np.arange(32) != 13, offmin=240, offmax=1800)
    np.testing.assert_allclose(scan, fewer, atol=1e-4)


def test_muted_samples_do_not_lower_semblance(earth):
    gather = np.tile(np.sin(0.3 * np.arange(300) + 0.1), (32, 1))
    gather[10:, :150] = 0
    semblance = earth.scan(gather, d1=0.004, o2=0, d2=30)[1, 0]
    np.testing.assert_allclose(semblance, 1, atol=1e-5)


@pytest.mark.parametrize("scale", [2.0**-90, 2.0**90])
def test_results_do_not_depend_on_the_unit_of_amplitude(earth, scale):
    data = earth.line(count=1).data
    plain, scaled = earth.scan(data), earth.scan(replace(data, samples=data.samples * scale))
    np.testing.assert_array_equal(scaled[0, 0], plain[0, 0] * scale)
    np.testing.assert_array_equal(scaled[0, 1], plain[0, 1])
    np.testing.assert_array_equal(rsfusp.opstk(scaled).vel, rsfusp.opstk(plain).vel)


def test_one_gather_has_no_cmp_axis_in_any_result(earth):
    gather = earth.line(count=1).data[0]
    scan = earth.scan(gather, d1=0.004, o2=60, d2=60)
    assert scan.shape == (2, 120, 550) and rsfusp.opstd(scan).semb.shape == (120, 550)
    assert rsfusp.opstcv(scan).shape == (100, 550) and rsfusp.opstk(scan).vel.shape == (550,)
    np.testing.assert_array_equal(rsfusp.opstr(scan, orig=gather), gather, strict=True)


def test_panels_separate_and_join(earth):
    scan = earth.scan(earth.line().data)
    panels = rsfusp.opstd(scan)
    np.testing.assert_array_equal(panels.stack, scan[:, 0])
    np.testing.assert_array_equal(panels.semb, scan[:, 1])
    joined = rsfusp.opstd(panels.stack, inv=True, semb=panels.semb)
    assert joined.axes == scan.axes and np.array_equal(joined, scan)
    with pytest.raises(InputError, match="not a stack panel"):
        rsfusp.opstd(panels.semb, inv=True, semb=panels.stack)
    with pytest.raises(InputError, match="window both alike"):
        rsfusp.opstd(panels.stack, inv=True, semb=panels.semb[:1])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"v0": 1.5}, "unit"),
        ({"v0": None}, "v0= is missing"),
        ({"qmax": 1}, "flat=y"),
        ({"o2": 0.06, "d2": 0.06}, "unit"),
        ({"o2": 0, "d2": 0}, "every offset is zero"),
        ({"offmin": 5000}, "offmin"),
        ({"tpmin": 2, "tpmax": 1}, "tpmin"),
        ({"tpmin": 2, "tpmax": 2}, "np=1"),
        ({"tpmin": 1, "tpmax": 2, "np": 1}, "same tpmin"),
        ({"np": 10**6}, "out of range"),
    ],
)
def test_bad_scans_are_refused(earth, keywords, message):
    with pytest.raises(InputError, match=message):
        earth.scan(earth.line(count=1).data, **keywords)


def test_a_scan_too_large_is_refused(earth):
    with pytest.raises(InputError, match="too many"):
        earth.scan(np.ones((2, 5000)), np=10_000, d1=0.001, o2=0, d2=1000)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"opst_version": "3"}, "upgrade"),
        ({"opst_version": ""}, "not an optical scan"),
        ({"opst_v0": "-3"}, "opst_v0"),
        ({"opst_n2": "99999999"}, "too many"),
    ],
)
def test_a_damaged_or_newer_header_is_refused(earth, keys, message):
    scan = earth.scan(earth.line(count=1).data)
    with pytest.raises(InputError, match=message):
        rsfusp.opstcv(replace(scan, keys={**scan.keys, **keys}))


def test_an_event_that_leaves_the_record_comes_to_a_focus_where_it_is_looked_for(earth):
    time, offsets = 0.004 * np.arange(300), 50.0 * np.arange(1, 81)
    gather = earth.wavelets(time, [np.hypot(0.9, offsets / 2600)], [1])
    scan = rsfusp.opstf(gather, v0=1500, half=False, d1=0.004, o2=50, d2=50)
    row, sample = np.unravel_index(scan[0].argmax(), scan.shape[1:])
    grid = ScanGrid(*scan.axes[:2], 1500, 4000)
    apex, moveout = Conversion(grid, offsets).locate(0.9, 2600)
    assert apex == pytest.approx(time[sample], abs=0.004)
    assert moveout == pytest.approx(scan.axes[1].values[row], abs=0.012)
