"""Both forms of geometry, dead traces, selection, and the sort table."""

import numpy as np
import pytest
import rsfusp
from hypothesis import given
from hypothesis import strategies as st
from rsfusp.geometry.links import linked_sets
from scipy import fft, sparse
from scipy.sparse.csgraph import connected_components

SHOTS, CHANNELS = 24, 32


@pytest.fixture(scope="module")
def shots(land):
    """A cube of end-on shots, 2 receiver intervals apart: distorted, and true."""
    shot, channel = np.mgrid[:SHOTS, :CHANNELS]
    receiver, cmp = 2 * shot + channel, 4 * shot + channel
    truth = land.noise((1, 400)) + 0.3 * land.noise((cmp.max() + 1, 400), 1)[cmp]
    random = np.random.default_rng(0).standard_normal((3, 2, 200))
    delay, turn, gain = (random[:, 0, shot] + random[:, 1, receiver])[..., None]
    angle = 0.4 * turn - 2 * np.pi * fft.rfftfreq(400, 0.004) * 0.003 * delay
    data = fft.irfft(fft.rfft(truth) * np.exp(1j * angle + 0.3 * gain)).astype("f4")
    return (
        data,
        rsfusp.Dataset(truth, (rsfusp.Axis(400, d=0.004), rsfusp.Axis(32), rsfusp.Axis(24))),
        cmp,
    )


@pytest.mark.parametrize(
    "axes",
    [
        {"o2": 100, "d2": 25, "d3": 50, "half": False, "label3": "Shot"},
        {"o2": 0.05, "d2": 0.0166667, "o3": 7.1, "d3": 0.0666667, "domain": "shot"},
        {"offset": 100 + 25.0 * np.arange(32), "d3": 50, "half": False, "domain": "shot"},
    ],
)
def test_a_cube_of_shots(land, shots, axes):
    data, truth, cmp = shots
    result = rsfusp.sccor(data, d1=0.004, **axes, **land.window)
    assert [np.sum(result.table["kind"] == kind) for kind in ("source", "receiver")] == [24, 78]
    assert land.phase_left(result.data, truth, cmp.ravel()) < 1.5
    assert result.stack.shape == (cmp.max() + 1, 400)


def test_a_cube_of_midpoints_with_interleaved_offsets_and_a_mask(land, shots):
    data, truth, cmp = shots
    slot = np.arange(CHANNELS) // 4 + 0 * cmp
    cube, mask = np.ones((cmp.max() + 1, 8, 400), "f4"), np.zeros((cmp.max() + 1, 8), int)
    cube[cmp, slot], mask[cmp, slot] = data, 1
    axes = {"d1": 0.004, "o2": 50, "d2": 50, "o3": 50, "d3": 12.5}
    result = rsfusp.sccor(cube, **axes, mask=mask, **land.window)
    np.testing.assert_allclose(result.table["x"][:24], 50 * np.arange(24), atol=0.01)
    assert land.phase_left(result.data[cmp, slot], truth, cmp.ravel()) < 1.5
    assert (result.data.samples[mask == 0] == 1).all()
    assert any("taken as the midpoint" in note for note in result.notes)
    # The same stations, met in the other form.
    as_shots = {"d1": 0.004, "o2": 100, "d2": 25, "d3": 50, "half": False, "domain": "shot"}
    applied = rsfusp.scapply(data, **as_shots, table=result.table)
    np.testing.assert_allclose(applied, result.data[cmp, slot], atol=1e-4)


@pytest.mark.madagascar
@pytest.mark.parametrize("half", ["y", "n"])
def test_a_cube_from_sfshot2cmp(land, shots, sh, half):
    data, truth, _ = shots
    step = 0.0125 if half == "y" else 0.025
    for name, samples in (("data", data), ("truth", truth.samples)):
        rsfusp.write(f"{name}.rsf", samples, d1=0.004, o2=4 * step, d2=step, o3=1.3, d3=0.05)
        sh(f"< {name}.rsf sfshot2cmp half={half} mask=mask.rsf > {name}-cmp.rsf")
    sh(f"< data-cmp.rsf sfsccor half={half} mask=mask.rsf {land.words} table=t.csv > out.rsf")
    out, wanted, live = (rsfusp.read(f"{name}.rsf") for name in ("out", "truth-cmp", "mask"))
    live = live.samples > 0
    assert len(rsfusp.read_table("t.csv")) == 24 + 78
    kept = rsfusp.Dataset(wanted[live], (wanted.axes[0], rsfusp.Axis(int(live.sum()))))
    assert land.phase_left(out[live], kept, np.nonzero(live)[0]) < 1.5
    assert land.gain_left(out[live], kept) < 0.5


@pytest.mark.parametrize("solver", ["phzcor", "ampcor", "rstatic", "sccor", "scdecon"])
def test_order_and_dead_traces_do_not_matter(land, solver):
    data = land.survey(static=0.003, phase=20, gain=3).data
    solve = getattr(rsfusp, solver)
    dead = [50, 300, 301, 700]
    clean = solve(
        land.changed(data, np.delete(data.samples, dead, 0), np.delete(data.head, dead, 0)),
        **land.window,
    )
    samples, head = data.samples.copy(), data.head.copy()
    samples[50], samples[300, -1], samples[301, 99], head[700, 7] = 0, np.nan, np.inf, 2
    order = np.random.default_rng(0).permutation(len(head))
    mixed = solve(land.changed(data, samples[order], head[order]), **land.window)
    restored = mixed.data[np.argsort(order)]
    np.testing.assert_allclose(np.delete(restored, dead, 0), clean.data, atol=2e-3)
    np.testing.assert_array_equal(restored[dead], samples[dead])
    np.testing.assert_allclose(mixed.stack, clean.stack, atol=2e-3)
    assert any(note.startswith("4 of 1440 traces are dead") for note in mixed.notes)


def test_the_stack_is_the_mean_of_unmuted_samples(land):
    data = land.survey().data
    samples = data.samples * (np.arange(500) > np.abs(data.head[:, 11, None]) / 8)
    stack = rsfusp.rstatic(land.changed(data, samples), **land.window, nit=0).stack
    gather = samples[data.head[:, 5] == 70]
    plain = gather.sum(0) / np.maximum((gather != 0).sum(0), 1)
    np.testing.assert_allclose(stack[np.unique(data.head[:, 5]) == 70][0], plain, atol=1e-5)


def test_mutes_do_not_lower_the_semblance(land):
    head = land.survey().data.head
    samples = land.noise((1, 500)) * (np.arange(500) > np.abs(head[:, 11, None]) / 3)
    stats = rsfusp.rstatic(samples, d1=0.004, head=head, **land.window, nit=0).stats
    assert stats["semblance"][0] > 0.98


def test_limits_restrict_the_estimate_and_not_the_output(land):
    survey = land.survey(phase=30)
    head, samples = survey.data.head, survey.data.samples.copy()
    offset, record = np.abs(head[:, 11]), head[:, 2]
    used = (offset >= 100) & (offset <= 500) & (record >= 3) & (record <= 28)
    limits = {"offmin": 100, "offmax": 500, "rs": 3, "re": 28}
    first = rsfusp.phzcor(survey.data, **land.window, **limits)
    samples[~used] = land.noise(samples.shape)[~used]
    second = rsfusp.phzcor(land.changed(survey.data, samples), **land.window, **limits)
    np.testing.assert_array_equal(first.table["phase"], second.table["phase"])
    assert first.table["fold"].sum() == 2 * used.sum()
    assert not first.table["phase"][first.table["fold"] == 0].any()
    assert (first.data[offset > 500] != survey.data[offset > 500]).mean() > 0.9


@pytest.mark.parametrize("solver", ["phzcor", "rstatic", "sccor"])
def test_tie_gives_a_shot_its_receivers_correction(land, solver):
    survey = land.survey()
    delay = (
        np.random.default_rng(6).normal(0, 0.002, 200)[survey.data.head[:, [21, 23]] // 25].sum(1)
    )
    shift = np.exp(-2j * np.pi * fft.rfftfreq(500, 0.004) * delay[:, None])
    data = land.changed(survey.data, fft.irfft(fft.rfft(survey.data.samples) * shift))
    result = getattr(rsfusp, solver)(data, **land.window, tie=True, nit=8)
    values = result.table["phase" if solver == "phzcor" else "static"]
    at = dict(zip(result.table["x"][30:], values[30:], strict=True))
    assert [at[x] for x in result.table["x"][:30]] == [*values[:30]]
    assert land.phase_left(result.data, survey.truth) < 2


def test_scalco_and_other_keys_identify_the_same_stations(land):
    data = land.survey(phase=30).data
    plain = rsfusp.phzcor(data, **land.window)
    head = data.head.copy()
    head[::2, 20], head[::2, 21:25] = -100, 100 * head[::2, 21:25]
    head[:, 73], head[:, 74], head[:, 5] = head[:, 5] // 50, head[:, 5] % 50, 0
    keys = {"skey": "RecNum", "rkey": "RecInd", "ckey": "iline,xline"}
    other = rsfusp.phzcor(land.changed(data, head=head), **land.window, **keys)
    np.testing.assert_allclose(other.data, plain.data, atol=1e-4)
    np.testing.assert_allclose(rsfusp.scapply(data, table=other.table), plain.data, atol=1e-4)


def test_presort_indexes_and_sorts(land):
    data = land.survey().data
    result = rsfusp.presort(data)
    for column, word in enumerate((21, 23, 5, 11)):
        wanted = np.unique(data.head[:, word], return_inverse=True)[1]
        np.testing.assert_array_equal(result.table[:, column], wanted)
    order = np.lexsort((data.head[:, 11], data.head[:, 5]))
    np.testing.assert_array_equal(result.sorted, data[order])
    np.testing.assert_array_equal(result.sorted.head, data.head[order])
    assert result.notes[0] == "30 sources, of fold 48 to 48, median 48"
    assert all("check" not in note for note in result.notes)


def test_presort_gives_a_cube_headers(land, shots):
    data, _, cmp = shots
    result = rsfusp.presort(data, d1=0.004, o2=100, d2=25, d3=50, half=False, domain="shot")
    np.testing.assert_array_equal(result.sorted.head[:, 5], np.sort(cmp.ravel()) + 1)
    assert any("classes of stations" in note for note in result.notes)
    assert len(rsfusp.ampcor(result.sorted, **land.window).table) == 24 + 78


def test_presort_finds_planted_faults(land):
    data = land.survey().data
    head = data.head.copy()
    head[5], head[100:103, 11], head[900, 5] = head[4], 4000, 20
    report = "\n".join(rsfusp.presort(land.changed(data, head=head)).notes)
    for fault in ("1 traces repeat", "3 traces have an offset", "midpoint far"):
        assert fault in report


def faults(result):
    return [note for note in result.notes if "sfuspgeom" in note]


def audited(land, head, **options):
    traces = np.cos(np.arange(12)) * np.ones((len(head), 1))
    return rsfusp.ampcor(traces, d1=0.004, head=head, tstr=0, tstp=0.044, nit=0, **options)


def test_the_solvers_name_faults_that_auxiliary_traces_would_hide(land):
    head = land.survey().data.head.copy()
    head[:, [21, 23]] += 500_000
    sweeps = np.zeros_like(head[:30])
    sweeps[:, 7], sweeps[:, 2] = 6, np.arange(1, 31)
    head = np.vstack([head, sweeps])
    assert not faults(audited(land, head))
    head[100:103, 11] = 4000
    presorted = rsfusp.presort(np.ones((len(head), 12)), d1=0.004, head=head)
    for result in (audited(land, head), presorted):
        assert [fault[:23] for fault in faults(result)] == ["3 traces have an offset"]
    assert np.sum(presorted.sorted.head[:, 7] == 6) == 30


def test_channel_numbers_of_a_rolling_spread_are_named_as_a_wrong_key(land):
    head = land.survey().data.head.copy()
    head[:, 3] = np.arange(len(head)) % 48
    assert "far from the rest of their station" in faults(audited(land, head, rkey="tracf"))[0]


@pytest.mark.parametrize("words", [[5], [21, 22], [23, 24]])
def test_missing_geometry_points_to_sfuspgeom_and_to_no_misleading_key(land, words):
    head = land.survey().data.head.copy()
    head[:, words] = 0
    with pytest.raises(rsfusp.InputError, match=r"never vary.*sfuspgeom") as refusal:
        audited(land, head)
    assert "cdpx" not in str(refusal.value) and "tracf" not in str(refusal.value)


def test_bins_of_several_lines_are_named_and_a_crooked_line_is_not(land):
    head = land.survey().data.head.copy()
    x, y = head[:, [21, 23]], np.rint(150 * np.sin(head[:, [21, 23]] / 300))
    head[:, [22, 24]], head[:, 11] = y, np.hypot(np.diff(x), np.diff(y))[:, 0]
    assert not faults(audited(land, head))
    beside = head.copy()
    beside[:, [22, 24]] += 400
    (fault,) = faults(audited(land, np.vstack([head, beside])))
    assert "midpoint far" in fault and "ckey=" in fault


def test_jitter_does_not_split_a_station(land):
    data = land.survey(gain=4).data
    exact = rsfusp.ampcor(data, **land.window)
    head = data.head.copy()
    head[:, 20] = -10
    head[:, 21:25] = 10 * head[:, 21:25] + np.random.default_rng(0).integers(-20, 21, (1440, 4))
    jittered = land.changed(data, head=head)
    result = rsfusp.ampcor(jittered, **land.window, sort=rsfusp.presort(jittered).table)
    assert len(result.table) == len(exact.table) and not faults(result)
    np.testing.assert_allclose(result.table["gain"], exact.table["gain"], atol=0.05)
    np.testing.assert_allclose(rsfusp.scapply(jittered, table=exact.table), exact.data, atol=1e-5)
    np.testing.assert_allclose(rsfusp.scapply(data, table=result.table), result.data, atol=1e-5)
    # A stored sort table may have a station for each position.
    split = rsfusp.presort(data).table.samples.copy()
    split[:, 1] = np.unique(head[:, 23] + 1j * head[:, 24], return_inverse=True)[1]
    assert len(rsfusp.ampcor(jittered, **land.window, nit=0, sort=split).table) == len(exact.table)


def test_the_stack_is_sfuspstacks_with_its_numbers_and_positions(land):
    data = land.survey(gain=2).data
    head, samples = (
        data.head.copy(),
        data.samples * (np.arange(500) > np.abs(data.head[:, 11:12]) / 8),
    )
    head[:, 5] += 1000 + (head[:, 5] > 70)
    samples[::37] *= 30
    result = rsfusp.ampcor(land.changed(data, samples, head), **land.window)
    stacked = rsfusp.uspstack(result.data)
    stacked = getattr(stacked, "stack", stacked)
    np.testing.assert_allclose(result.stack, stacked, atol=1e-5)
    numbers, first = np.unique(head[:, 5], return_index=True)
    np.testing.assert_array_equal(result.stack.head[:, 5], numbers)
    np.testing.assert_array_equal(result.stack.head[:, 71], 50 * head[first][:, [21, 23]].sum(1))


def test_a_sort_table_of_other_data_is_refused(land):
    data = land.survey().data
    table = rsfusp.presort(data).table
    assert len(rsfusp.ampcor(data, **land.window, sort=table).table)
    with pytest.raises(rsfusp.InputError, match=r"do not match.*sfpresort"):
        rsfusp.ampcor(rsfusp.presort(data).sorted, **land.window, sort=table)
    with pytest.raises(rsfusp.InputError, match="not a table of 1440"):
        rsfusp.ampcor(data, **land.window, sort=table[:-1])


@given(st.lists(st.tuples(st.integers(0, 24), st.integers(0, 24)), max_size=30))
def test_linked_sets_match_scipy(links):
    first, second = np.array(links, int).reshape(-1, 2).T
    graph = sparse.coo_array((np.ones(first.size), (first, second)), shape=(25, 25))
    found = np.unique(linked_sets(25, first, second), return_inverse=True)[1]
    np.testing.assert_array_equal(found, connected_components(graph, directed=False)[1])
