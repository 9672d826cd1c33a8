"""What sfuspline measures in the data, on data made to measure."""

import numpy as np
import pytest
import rsfusp
from rsfusp.core.dataset import Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.drivers.line.flow import looking
from rsfusp.drivers.line.flow.choices import DECLARED, Choices
from rsfusp.geometry.words import as_table
from rsfusp.plot.report.messages import in_plain_words, steps_of, warnings_in
from rsfusp.signal.condition.hum import mains_frequency
from rsfusp.signal.quality import records
from rsfusp.signal.quality.halves import halves

TIME = Axis(750, 0, 0.004, "Time", "s")


def noise(seed, count, low=0, high=125):
    spectra = np.fft.rfft(np.random.default_rng(seed).normal(size=(count, TIME.n)))
    frequencies = np.fft.rfftfreq(TIME.n, TIME.d)
    traces = np.fft.irfft(spectra * ((low <= frequencies) & (frequencies <= high)))
    return (traces / traces.std()).astype("f4")


def gathers(traces, fold):
    head = as_table({"cdp": 1 + np.arange(len(traces)) // fold})
    return Layout((TIME, Axis(len(traces))), head=head).holding(traces.astype("f4"))


@pytest.mark.parametrize(("tone", "found"), [(50, 50), (60.1, 60), (43, 0)])
def test_hum_is_found_on_a_few_traces_and_other_tones_are_not_hum(tone, found):
    traces = noise(1, 400)
    traces[::20] += 3 * np.sin(2 * np.pi * tone * TIME.values)
    assert mains_frequency(traces, TIME) == (found, pytest.approx(0.05 if found else 0, abs=0.01))


@pytest.mark.parametrize(("roll", "top"), [(10, 45), (18, 80)])
def test_the_band_lies_between_the_ground_roll_and_the_end_of_the_signal(roll, top):
    cone = np.abs(TIME.values - np.linspace(0.5, 2.5, 200)[:, None]) < 0.4
    traces = noise(2, 200, 5, top) + 30 * cone * noise(3, 200, 4, roll)
    stop, low, high, _ = records.signal_band(records.gates_below(traces, TIME, np.zeros(200)))
    assert stop < roll <= low <= roll + 6 and top <= high <= top + 6


def test_the_decay_is_measured_below_the_first_breaks():
    traces = noise(4, 100) * np.where(TIME.values > 1, (TIME.values + 1e-3) ** -2, 1e-3)
    gates = records.gates_below(traces, TIME, np.ones(100))
    assert records.decay_power(gates) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("size", [0, 0.2, 1])
def test_the_agreement_is_the_signals_share_of_a_half_stack(size):
    data = gathers(size * np.repeat(noise(5, 40), 20, axis=0) + noise(6, 800), 20)
    expected = size**2 / (size**2 + 1 / 10)
    assert halves(data.layout, data.traces).agreement() == pytest.approx(expected, abs=0.02)


def test_the_window_holds_the_reflections_and_not_the_first_arrivals():
    size = (np.abs(TIME.values - 1.5) < 0.5) + 20 * (TIME.values < 0.2)
    live = TIME.values > np.tile([0, 0, *[0.6] * 8], 40)[:, None]
    data = gathers(live * (size * np.repeat(noise(7, 40), 10, axis=0) + noise(8, 400)), 10)
    start, stop = halves(data.layout, data.traces).window()
    assert 0.8 < start <= 1 and 2 <= stop < 2.2


@pytest.mark.parametrize(
    ("with_it", "without", "kept"), [(0.5, 0.4, True), (0.4, 0.4, False), (0.12, 0, False)]
)
def test_deconvolution_is_kept_only_if_it_raises_a_real_signal(with_it, without, kept):
    signal, rest = np.repeat(noise(12, 40), 10, axis=0), noise(13, 400)
    choices = Choices(dict.fromkeys(DECLARED) | {"tstr": 0.7})
    looking.look_at_gathers(choices, *(gathers(n * signal + rest, 10) for n in (with_it, without)))
    assert choices.values["decon"] is kept and choices.values["tstr"] == 0.7


@pytest.mark.parametrize(
    ("keys", "refractor", "unit"),
    [
        ({"segy_units": "m"}, "9000", "ft"),
        ({"segy_units": "ft"}, "3000", "ft"),
        ({"binsize": "110"}, "5800", "ft"),
        ({"binsize": "12.5"}, "5800", "m"),
    ],
)
def test_the_unit_and_the_mute_follow_the_first_breaks(keys, refractor, unit):
    data = gathers(noise(14, 50, 5, 60), 10)
    meta = {"refractor": refractor, "curve_offsets": "0 400 1600", "curve_times": "0 0.2 0.6"}
    table = rsfusp.Table("stations", {"delay": np.repeat([0.01, 0.03], [15, 5])}, meta)
    choices = Choices(dict.fromkeys(DECLARED) | {"band": (10, 20, 60, 80)})
    looking.look_at_records(choices, data.layout.with_keys(**keys).holding(data.traces), table)
    assert (choices.values["unit"], choices.values["v0"], choices.values["notch"]) == (
        unit,
        2000,
        0,
    )
    assert choices.values["tmute"][::5] == pytest.approx((1 / 40 + 2 * 0.02, 0.6 + 1 / 40))


def test_single_fold_is_not_judged():
    data = gathers(noise(15, 20), 1)
    with pytest.warns(UserWarning, match="cannot be judged"):
        rsfusp.uspreport(rsfusp.uspstack(data), gathers=data)


def test_the_report_warns_when_corrections_make_the_stack_worse(sh):
    good = gathers(np.repeat(noise(9, 20), 8, axis=0) + noise(10, 160), 8)
    worse = gathers(good.traces + noise(11, 160), 8)
    given = {"gathers": worse, "uncorrected": good, "tstr": 1, "tstp": 2, "stats": "stats.csv"}
    with pytest.warns(UserWarning, match="made the stack worse"):
        page = rsfusp.uspreport(rsfusp.uspstack(worse), **given).decode()
    assert 'class="verdict weak"' in page and "Map and fold" not in page
    stats = rsfusp.read_table("stats.csv")
    np.testing.assert_allclose([stats["inside"], stats["outside"]], [[2 / 3, 4 / 5]] * 2, atol=0.03)


def test_a_log_gives_its_commands_and_each_warning_once():
    log = "$ sfa | sfb\nsfa: 3 dead\nsfb: 3 dead\nsfrefstat: warning: no breaks\n$ sfc\n" * 2
    first, *others = steps_of(log)
    assert first.messages == ["sfa: 3 dead", "sfrefstat: warning: no breaks"] and len(others) == 3
    (warning,) = warnings_in(log.splitlines())
    assert warnings_in(["sfa: warning: 5 bad", "sfa: warning: 16 bad"]) == [("sfa", "16 bad")]
    assert in_plain_words(*warning) == ("Refraction statics.", "No breaks.")


def test_shifts_move_each_cmp_to_the_flat_datum_and_keep_its_mute(tmp_path):
    def wavelet(at):
        return np.exp(-(((TIME.values - at) / 0.012) ** 2)) + 1e-9

    data = gathers(np.tile(wavelet(1) * (TIME.values > 0.5), (4, 1)), 2)
    shifts = rsfusp.Table("shifts", {"cdp": np.array([2, 1]), "static": np.array([-0.0213, 0.1])})
    found = rsfusp.uspstack(data, shifts=shifts).traces
    np.testing.assert_allclose(found, [wavelet(1.1), wavelet(0.9787)], atol=1e-4)
    assert not found[0, TIME.values < 0.6].any()
    for names in ("cdp,Static (ms)", "cdp,static\n-,ms"):
        (tmp_path / "s.csv").write_text(f"{names}\n2,-21.3\n1,100\n")
        again = rsfusp.uspstack(data, shifts=tmp_path / "s.csv").traces
        np.testing.assert_allclose(again, found, atol=1e-6)
    with pytest.raises(InputError, match="lacks some CMPs"):
        rsfusp.uspstack(gathers(data.traces, 1), shifts=shifts)
