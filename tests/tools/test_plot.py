"""sfuspplot: what goes into a figure is checked as numbers, and the drawing by its pixels."""

import io
import tracemalloc
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import rsfusp
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.image import imread
from rsfusp import Axis, InputError, Table
from rsfusp.core.dataset import Layout
from rsfusp.geometry.words import as_table
from rsfusp.io.arrays import as_dataset, described
from rsfusp.plot import curves, page, store
from rsfusp.plot.options import PlotOptions
from rsfusp.plot.pictures import Traces, picture_sheet, trace_sheet
from rsfusp.plot.render import render

CUBE = np.random.default_rng(1).normal(size=(4, 5, 6, 20)).astype("f4")
STATIONS = Table(
    "stations",
    {
        "kind": np.array(["source", "receiver", "source", "receiver"]),
        "x": np.array([30.0, 20, 10, 40]),
        "y": np.array([0.0, 5, 5, 0]),
        "phase": np.array([3.0, -2, 1, 4]),
    },
)


def traces(samples, **keys):
    data = as_dataset(samples)
    words = keys.pop("head", None)
    layout = described(data.layout, {"d1": 0.004, "label1": "Time", "unit1": "s", **keys})
    return Traces(replace(layout, head=None if words is None else as_table(words)), data.traces)


def sheet_of(data, after=None, velocities=(), **options):
    return picture_sheet(data, after, dict(velocities), [], PlotOptions(**options))


def shown(sheet):
    return [panel.picture.samples for panel in sheet.panels]


def test_planes_are_chosen_windowed_and_labelled():
    data = traces(CUBE, o2=100, d2=50, label2="Offset", unit2="m", o3=7, d3=2, label3="CMP")
    sheet = sheet_of(data, i3=(0, 4), i4=(1,), min1=0.008, max1=0.02, min2=150, max2=250)
    np.testing.assert_array_equal(shown(sheet), CUBE[1, [0, 4], 1:4, 2:6])
    last = sheet.panels[1]
    assert (last.xlabel, last.ylabel, last.title[:6]) == ("Offset (m)", "Time (s)", "CMP 15")
    assert last.picture.across.tolist() == [150, 200, 250]


def test_before_after_and_difference_share_a_scale():
    before, after = CUBE[0, 0], 3 * CUBE[0, 1]
    sheet = sheet_of(traces(before), traces(after), pclip=100, names="In,Out")
    np.testing.assert_array_equal(shown(sheet), [before, after, before - after])
    assert [panel.title for panel in sheet.panels] == ["In", "Out", "Difference"]
    assert -sheet.scale.low == sheet.scale.high == abs(after).max()


def test_four_components_stand_in_blocks_of_two_by_two():
    sheet = sheet_of(traces(CUBE), traces(2 * CUBE), kind="four", i3=(3,), diff=False)
    expected = CUBE[[0, 1, 0, 1, 2, 3, 2, 3], 3] * np.array([1, 1, 2, 2] * 2)[:, None, None]
    np.testing.assert_array_equal(shown(sheet), expected)
    assert sheet.columns == 4


def test_a_stack_leaves_out_muted_samples_and_dead_traces():
    samples = np.array([[5, 5], [0, 2], [4, 4], [np.nan, 9], [9, 9]], "f4")
    head = {"cdp": [8, 3, 3, 3, 3], "trid": [1, 1, 1, 1, 2]}
    assert shown(sheet_of(traces(samples, head=head), stack=True))[0].tolist() == [[4, 3], [5, 5]]
    balanced = shown(sheet_of(traces(samples, head=head), stack=True, balance=True))
    np.testing.assert_allclose(balanced, 1)
    np.testing.assert_allclose(
        shown(sheet_of(traces(CUBE[0]), stack=True))[0], CUBE[0].mean(1), 1e-4
    )


def test_gathers_are_found_and_sorted_by_header_words():
    head = {"fldr": [1, 2, 1, 2, 2, 1], "offset": [0, 90, 0, -10, 30, 0]}
    sheet = sheet_of(traces(CUBE[0, 0], head=head), key="RecNum", select=(2,), xkey="offset")
    np.testing.assert_array_equal(shown(sheet)[0], CUBE[0, 0, [3, 4, 1]])


def test_a_scan_gets_the_velocity_of_its_own_cmp():
    picked, true = traces(CUBE[:, 0, 0]), traces(CUBE[0, 1, 0])
    sheet = sheet_of(traces(CUBE), None, {"vel": picked, "truevel": true}, kind="scan", i4=(3,))
    lines = [curve.x for curve in sheet.panels[0].curves]
    np.testing.assert_array_equal(lines, [CUBE[3, 0, 0], CUBE[0, 1, 0]])


def test_memory_does_not_grow_with_the_file():
    huge = np.broadcast_to(np.float32(1), (2**30, 6000))
    tracemalloc.start()
    sheet = sheet_of(Traces(Layout((Axis(6000), Axis(2**30))), huge))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6 and sheet.panels[0].picture.across[-1] > 0.99 * 2**30


def test_a_table_is_drawn_by_kind_against_its_truth():
    truth = Table("truth", {**STATIONS.columns, "phase": STATIONS["phase"] + 10})
    sheet = curves.graph_sheet(STATIONS, truth, PlotOptions(demean=True, scale=2))
    assert [panel.title for panel in sheet.panels] == ["Source", "Receiver"]
    for curve in sheet.panels[0].curves:
        assert (curve.x.tolist(), curve.y.tolist()) == ([10, 30], [-2, 2])
    sheet = curves.graph_sheet(STATIONS, None, PlotOptions(where="y:5", by="kind", y="phase"))
    assert {c.label: c.y.tolist() for c in sheet.panels[0].curves} == {
        "Receiver": [-2],
        "Source": [1],
    }


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"i3": (5,)}, "0 to 4"),
        ({"min1": 9}, "nothing to show"),
        ({"key": "cdp"}, "header table"),
        ({"kind": "four"}, "last axis"),
        ({"after": traces(CUBE[0], d1=0.002)}, "time axis"),
        ({"velocities": {"vel": traces(CUBE[0, 0])}}, "6 traces"),
    ],
)
def test_impossible_pictures_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        sheet_of(traces(CUBE[0]), **options)


def stored(sheet):
    file = io.BytesIO()
    store.write_sheet(sheet, file)
    return file.getvalue()


def test_panel_files_join_and_have_a_version():
    raw = stored(sheet_of(traces(CUBE[0, 0]))) + stored(curves.map_sheet(STATIONS, PlotOptions()))
    picture, stations = store.read_sheets(io.BytesIO(raw))
    np.testing.assert_array_equal(shown(picture)[0], CUBE[0, 0])
    assert stations.panels[1].curves[0].shade.tolist() == [-2, 4]
    with pytest.raises(InputError, match="upgrade"):
        store.read_sheets(io.BytesIO(raw.replace(b"panel 1", b"panel 2")))


@given(st.data())
def test_a_cut_panel_file_is_refused(data):
    raw = stored(sheet_of(traces(CUBE[0, 0])))
    with pytest.raises(InputError):
        store.read_sheets(io.BytesIO(raw[: data.draw(st.integers(0, len(raw) - 1))]))


def test_every_kind_of_panel_is_drawn():
    uneven = traces(CUBE[0, 0], head={"offset": [0, 1, 5, 6, 20, 21]})
    sheets = [
        sheet_of(uneven, xkey="offset", title="costs $1 or $\\2"),
        sheet_of(uneven, kind="wiggle"),
        curves.map_sheet(STATIONS, PlotOptions(per="none")),
        trace_sheet(traces(abs(CUBE[0, 0, :2])), None, PlotOptions(log=True, level=1)),
    ]
    file = io.BytesIO()
    render(page.in_rows(sheets, (2, 2)), file, "png", size=(6, 4))
    ink = imread(io.BytesIO(file.getvalue()))[..., :3].min(axis=2) < 0.7
    assert ink.reshape(2, 320, 2, 480).mean(axis=(1, 3)).min() > 0.01


def test_the_program_draws_time_downwards(sh):
    samples = np.zeros((40, 50))
    samples[:20, :25] = 1  # early, on the first traces
    rsfusp.write("in.rsf", samples, d1=0.004)
    sh("cat in.rsf | sfuspplot color=bwr > out.png")
    pixels = imread("out.png")
    rows, columns = np.nonzero((pixels[..., 0] > 0.9) & (pixels[..., 1] < 0.1))
    assert np.median(rows) < 0.35 * len(pixels) and np.median(columns) < 0.4 * pixels.shape[1]
    Path("t.csv").write_text("a,b\n1,2\n")
    sh.refuses("sfuspplot table=t.csv y=c > out.png", "a, b")
    sh.refuses("< in.rsf sfuspplot > out.jpg", "format=")


@pytest.mark.parametrize("start", [0, 12_000.5, 329_300, 4_264_000])
def test_the_labels_of_map_coordinates_do_not_run_together(start, monkeypatch):
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure))
    table = replace(
        STATIONS, columns=STATIONS.columns | {"x": start + np.array([0, 0, 3800, 3800])}
    )
    rsfusp.uspplot(table=table)
    for axes in drawn[0].axes:
        low, high = axes.get_xlim()
        labels = [x for x in axes.get_xticklabels() if low <= x.get_position()[0] <= high]
        boxes = [label.get_window_extent() for label in labels]
        assert len(boxes) > 2 and all(a.x1 + 5 < b.x0 for a, b in pairwise(boxes))
