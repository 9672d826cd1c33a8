"""Positions from SPS files, plain tables, non-standard bytes, and longitudes and latitudes."""

import contextlib
import struct
import tracemalloc
import warnings

import numpy as np
import pytest
import rsfusp
from hypothesis import given, settings
from hypothesis import strategies as st
from rsfusp.geometry.binning.projection import to_utm
from rsfusp.geometry.scaled import position, scaled
from rsfusp.geometry.words import as_table, word
from rsfusp.io.tapes.trace_words import to_table
from scipy.integrate import quad

pytestmark = pytest.mark.filterwarnings("error")
SHOT, CHANNEL = np.indices((3, 6)).reshape(2, -1)
SOURCE, RECEIVER = 103 + 2 * SHOT, 101 + 2 * SHOT + CHANNEL


def traces(head=None, **words):
    head = as_table({"fldr": 7 + SHOT, "tracf": 1 + CHANNEL, **words}) if head is None else head
    axes = rsfusp.Axis(3, 0, 0.004), rsfusp.Axis(len(head))
    return rsfusp.Dataset(np.ones((len(head), 3), "f4"), axes, head=head)


def place(station):
    return 500_000.5 + 20 * station + 1j * (6_000_000.2 + 15 * station)


def point(kind, number, revision, line=12, index=1):
    tail = f"{place(number).real:9.1f}{place(number).imag:10.1f}{number / 2:6.1f}123101500"
    code = f"{index}V1{100 - number:4} 9.5   0{number - 90:2}"  # with static, depth and uphole
    if revision == 0:
        return f"{kind}{line:<16}{number:8}{code} 0.0{tail}"
    return f"{kind}{line:10.2f}{number:10.2f}  {code}   0.0{tail}"


def relation(record, source, channels, receivers, revision, line=12, step=1):
    (low, high), (first, last) = channels, receivers
    if revision == 0:
        shot = f"XT1    {record:4}11{12:<16}{source:8}1"
        return f"{shot}{low:4}{high:4}{step}{line:<16}{first:8}{last:8}1"
    return (
        f"XT1    {record:8}11{12:10.2f}{source:10.2f}1{low:5}{high:5}{step}"
        f"{line:10.2f}{first:10.2f}{last:10.2f}1"
    )


def sps_lines(revision):
    """Each record has two relations, as where a spread has a gap."""
    relations = [
        relation(7 + k, 103 + 2 * k, (low, high), (100 + 2 * k + low, 100 + 2 * k + high), revision)
        for k in range(3)
        for low, high in ((5, 6), (1, 4))
    ]
    return [
        [
            "H00 SPS format version num.     SPS001;",
            *(point("S", n, revision) for n in (103, 105, 107)),
        ],
        [point("R", number, revision) for number in range(101, 111)],
        relations,
    ]


def saved(folder, files, encoding="ascii", end="\n"):
    paths = [folder / name for name in "srx"[: len(files)]]
    for path, lines in zip(paths, files, strict=True):
        path.write_bytes(end.join([*lines, ""]).encode(encoding))
    return paths


@pytest.mark.parametrize("revision", [0, 2])
@pytest.mark.parametrize(("encoding", "end"), [("ascii", "\n"), ("utf-16", "\r\n")])
def test_sps_fills_every_word(tmp_path, revision, encoding, end):
    paths = saved(tmp_path, sps_lines(revision), encoding, end)
    head = rsfusp.uspgeom(traces(counit=2), sps=",".join(map(str, paths[::-1]))).head
    for end, station, number in (("s", SOURCE, "unass1"), ("g", RECEIVER, "unass2")):
        assert np.allclose(position(head, end), place(station), rtol=0, atol=1e-6)
        assert np.allclose(scaled(head, f"{end}elev"), station / 2)
        assert np.array_equal(scaled(head, f"{end}stat"), 100 - station)
        assert np.array_equal(scaled(head, f"{end}ut"), station - 90)
        assert np.array_equal(word(head, number), station)
    assert np.allclose(scaled(head, "sdepth"), 9.5)
    assert np.array_equal(word(head, "offset"), 25 * (RECEIVER - SOURCE))


def test_sps_channels_may_run_backwards_interleave_and_change_line(tmp_path):
    sources, receivers, _ = sps_lines(2)
    other = [point("R", number, 2, line=14) for number in (120, 122, 124)]
    relations = [
        relation(7, 103, (1, 5), (106, 104), 2, step=2),
        relation(7, 103, (2, 6), (120, 124), 2, line=14, step=2),
    ]
    paths = saved(tmp_path, [sources + receivers + other + relations])
    with pytest.warns(UserWarning, match="12 traces have no position.*record 8, channel 1"):
        head = rsfusp.uspgeom(traces(), sps=paths).head
    assert word(head, "unass2")[:6].tolist() == [12106, 14120, 12105, 14122, 12104, 14124]
    assert word(head, "trid").tolist() == [1] * 6 + [2] * 12


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        (
            2,
            lambda lines: [line.replace("   7", " 907") for line in lines[:2]],
            "match no record.*7 to 9",
        ),
        (
            1,
            lambda lines: [line.replace("R12", "R13") for line in lines],
            "match no record: no receiver",
        ),
        (
            2,
            lambda lines: [*lines, relation(7, 105, (1, 6), (101, 106), 0)],
            "record 7, channel . twice",
        ),
        (
            1,
            lambda lines: [*lines, lines[0].replace("502020", "502999")],
            "point 101 two positions",
        ),
        (1, lambda lines: [*lines[:-1], lines[-1][:62]], "line 10: columns 56 to 65"),
        (1, lambda lines: [lines[0].replace("502020", "50?020"), *lines[1:]], "line 1: columns 47"),
        (1, lambda lines: ["101 5 6 7", *lines], "no SPS record.*receivers="),
        (2, lambda lines: ["H26"], "no relations"),
    ],
)
def test_sps_faults_are_named(tmp_path, kind, change, message):
    files = sps_lines(0)
    files[kind] = change(files[kind])
    with pytest.raises(rsfusp.InputError, match=message):
        rsfusp.uspgeom(traces(), sps=saved(tmp_path, files))


def test_sps_that_match_no_record_on_the_command_line(sh):
    saved(sh.folder, sps_lines(0))
    rsfusp.write("in.rsf", traces(fldr=SHOT))
    sh.refuses("< in.rsf sfuspgeom sps=s,r,x tfile=t.rsf > out.rsf", "match no record", "words=")
    sh.refuses("< in.rsf sfuspgeom sps=s,r,x tfile=x > out.rsf", "input and an output")


EDITS = st.lists(
    st.tuples(
        st.integers(0, 1700),
        st.integers(0, 12),
        st.binary(max_size=12) | st.text("0123456789.-e nXRS\n", max_size=12).map(str.encode),
    ),
    max_size=4,
)


@settings(max_examples=150)
@given(revision=st.sampled_from([0, 2]), edits=EDITS, instead=st.none() | st.none() | st.binary())
def test_any_bytes_give_geometry_or_one_line(tmp_path, revision, edits, instead):
    raw = "\n".join(line for lines in sps_lines(revision) for line in lines).encode()
    for at, length, new in edits:
        raw = raw[:at] + new + raw[at + (length or len(new)) :]
    (tmp_path / "any").write_bytes(raw if instead is None else instead)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            head = rsfusp.uspgeom(traces(), sps=tmp_path / "any").head
        except rsfusp.InputError as error:
            assert "\n" not in str(error) and len(str(error)) < 500
            return
    live = word(head, "trid") == 1
    distance = np.abs(position(head, "g") - position(head, "s"))
    assert live.any() and np.abs(np.abs(word(head, "offset")) - distance)[live].max() <= 2


@pytest.mark.parametrize(
    "extra", [relation(7, 103, (7, 99999), (1, 9999999), 2), "S", "X" + "9" * 400]
)
def test_memory_follows_the_files_size_and_not_its_numbers(tmp_path, extra):
    files = sps_lines(2)
    rsfusp.uspgeom(traces(), sps=saved(tmp_path, files))  # imports are not counted
    paths = saved(tmp_path, [*files[:2], files[2] + [extra] * 500])
    tracemalloc.start()
    with contextlib.suppress(rsfusp.InputError):
        rsfusp.uspgeom(traces(), sps=paths)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 32e6  # 16 MB is the reader's buffer; a row for each channel would take 400


def test_plain_tables_with_a_rolling_spread(tmp_path):
    sources = ["FFID;Station;First;Easting (m);Northing;Elev;Depth;Uphole (s);Crew"]
    sources += [
        f"{7 + k};{103 + 2 * k};{101 + 2 * k};{50 * k + 50},5;0;12,25;9;0,011;A" for k in range(3)
    ]
    receivers = [f"{101 + k} {25 * k + 0.5} 0 {k}" for k in range(10)]
    paths = saved(tmp_path, [sources, receivers])
    with pytest.warns(UserWarning, match="not used: 'crew'"):
        head = rsfusp.uspgeom(traces(), sources=paths[0], receivers=paths[1]).head
    assert np.array_equal(word(head, "sx"), 25 * (SOURCE - 101) + 0.5)
    assert np.array_equal(word(head, "gx"), 25 * (RECEIVER - 101) + 0.5)
    assert np.array_equal(scaled(head, "gelev"), RECEIVER - 101)
    assert np.array_equal(word(head, "unass1"), SOURCE)
    assert [scaled(head, name)[0] for name in ("selev", "sdepth", "sut")] == [12.25, 9, 11]


def test_one_table_by_another_word_leaves_the_other_end_to_the_headers():
    data = traces(ep=SOURCE, gx=25 * RECEIVER, gelev=77, scalel=10)
    table = {"station": [103, 105, 107], "x": [2575, 2625, 2675], "elevation": [1, 2, 3]}
    head = rsfusp.uspgeom(data, sources=table, skey="ep").head
    assert np.array_equal(word(head, "offset"), 25 * (RECEIVER - SOURCE))
    assert np.array_equal(scaled(head, "selev"), 1 + SHOT) and (scaled(head, "gelev") == 770).all()
    with pytest.raises(rsfusp.InputError, match="103 to 107, and skey=fldr gives 7 to 9"):
        rsfusp.uspgeom(data, sources=table)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["1 0 5", "2 25 5"], "3 columns without names"),
        (["station,elev", "1,5", "2,5"], "needs the columns station and x"),
        (["station,x,easting", "1,5,5", "2,6,6"], "two columns that give the x"),
        (["station,x,static", "1,5,0.01", "2,6,0.02"], "seconds or milliseconds"),
        (["station,x (m),z (ft)", "1,5,3", "2,6,3"], "two units"),
        (["station,x", "1,5", "1,6"], "station 1 two positions"),
        (["station,x,uphole (m)", "1,5,3", "2,30,3"], "uphole in 'm'; convert it to s or ms"),
        (["station,x (km)", "1,5", "2,5.025"], "convert them to m or ft"),
        (["station,x (deg),y (deg)", "1,5,50", "2,5.001,50"], "give counit=degrees"),
        (
            ["# station lon lat elevation", "1 5 50 7", "2 6 50 7"],
            "needs the columns station and x",
        ),
    ],
)
def test_doubtful_tables_are_refused(tmp_path, lines, message):
    with pytest.raises(rsfusp.InputError, match=message):
        rsfusp.uspgeom(traces(sx=SOURCE), receivers=saved(tmp_path, [lines])[0])


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (["station,x,y,static", "-,-,-,-"], "{n},{x},7,12"),
        (["station,x,y,static", "[],[m],[m],[s]"], "{n},{x},7,0.012"),
        (["station,x\uff08m\uff09,y,static\uff08ms\uff09"], "{n},{x},7,12"),
        (["# station northing (m) easting (m) static", "# station list of today"], "{n} 7 {x} 12"),
    ],
)
def test_names_and_units_as_people_write_them(tmp_path, heading, row):
    lines = [*heading, *(row.format(n=n, x=25 * n) for n in range(1, 7))]
    receivers = saved(tmp_path, [lines], "utf-8")[0]
    head = rsfusp.uspgeom(traces(sx=25 + 50 * SHOT), receivers=receivers).head
    assert np.array_equal(position(head, "g"), 25 * (1 + CHANNEL) + 7j)
    assert (scaled(head, "gstat") == 12).all()


def test_two_tables_must_have_one_unit(tmp_path):
    paths = saved(tmp_path, [["station,x (ft)", "7,0", "8,80"], ["station,x (m)", "1,0", "2,25"]])
    with pytest.raises(rsfusp.InputError, match="in m and the other in ft"):
        rsfusp.uspgeom(traces(), sources=paths[0], receivers=paths[1])


def test_kilometres_are_not_rounded_away():
    axes = {"d1": 0.004, "o2": 0.05, "d2": 0.025, "o3": 1, "d3": 0.05, "label3": "Shot"}
    cube = np.ones((3, 6, 4), "f4")
    head = rsfusp.uspgeom(cube, unit2="km", unit3="km", half=False, **axes).head
    assert np.array_equal(word(head, "offset"), 50 + 25 * CHANNEL)
    assert np.allclose(word(head, "sx"), 1000 + 50 * SHOT, rtol=0, atol=0.01)
    with pytest.raises(rsfusp.InputError, match=r"0\.025 apart.*unit2"):
        rsfusp.uspgeom(cube, half=False, **axes)
    with pytest.raises(rsfusp.InputError, match=r"0\.025 apart.*scalco"):
        rsfusp.uspgeom(traces(sx=25 * SOURCE, gx=25 * RECEIVER, scalco=-1000))
    with pytest.raises(rsfusp.InputError, match="offsets in km and positions in m"):
        rsfusp.uspgeom(cube, unit2="km", unit3="m", **axes | {"o3": 1000, "d3": 50})


def test_words_at_other_bytes():
    raw = bytearray(240 * SHOT.size)
    for k, (source, receiver) in enumerate(zip(SOURCE, RECEIVER, strict=True)):
        struct.pack_into(">i", raw, 240 * k + 8, source)
        struct.pack_into(">hh", raw, 240 * k + 68, 1, -10)
        struct.pack_into(">ifh", raw, 240 * k + 182, 250 * source, 25 * receiver, receiver)
    data = traces(to_table(np.frombuffer(raw, "u1").reshape(-1, 240), ">"))
    head = rsfusp.uspgeom(data, words="sx:183,gx:187:f4,gelev:191:i2").head
    assert np.array_equal(word(head, "offset"), 25 * (RECEIVER - SOURCE))
    assert np.array_equal(scaled(head, "gelev"), RECEIVER)


RADIUS, ECCENTRICITY2 = 6378137, 0.00669437999014


def test_utm_keeps_the_meridian_arc_and_angles():
    def curvature(latitude):
        return RADIUS * (1 - ECCENTRICITY2) / (1 - ECCENTRICITY2 * np.sin(latitude) ** 2) ** 1.5

    (south,), zone = to_utm(np.array([-111 - 38.5j]), "degrees")
    arc = quad(curvature, 0, np.radians(38.5))[0]
    assert (zone, south) == ("12S", pytest.approx(5e5 + 1j * (1e7 - 0.9996 * arc), abs=0.002))
    at, east, north = to_utm(17.9 + 60j + np.array([0, 1e-4, 1e-4j]), "degrees")[0]
    ratio = np.cos(np.pi / 3) * (1 - ECCENTRICITY2 * 0.75) / (1 - ECCENTRICITY2)
    assert (east - at) / (north - at) == pytest.approx(-1j * ratio, abs=1e-5)


@pytest.mark.parametrize(
    ("words", "options", "latitude"),
    [
        ({"counit": 2, "scalco": -100, "x": 900 * 3600}, {}, lambda seconds: 100 * seconds),
        ({"counit": 1, "scalco": -100, "x": 900 * 3600}, {"counit": "seconds"}, lambda s: 100 * s),
        (
            {"counit": 4, "scalco": 1, "x": 90000},
            {},
            lambda seconds: seconds // 60 * 100 + seconds % 60,
        ),
    ],
)
def test_angles_become_metres(words, options, latitude):
    """A second of arc along a meridian is 30.715 m at the equator."""
    x = words.pop("x")
    data = traces(sx=x, gx=x, sy=latitude(SOURCE + 15), gy=latitude(RECEIVER + 15), **words)
    out = rsfusp.uspgeom(data, **options)
    assert np.array_equal(word(out.head, "offset"), np.rint(30.703 * (RECEIVER - SOURCE)))
    assert (out.keys["utm_zone"], word(out.head, "counit")[0]) == ("32N", 1)
