"""sfxos, and its page under a pointer and keys in headless Chromium."""

import base64
import json
import os
import re
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
import rsfusp

EVENTS = [(0.5, 1800), (1.0, 2200), (1.5, 2600)]
MULTIPLE = (1.25, 1550)
OFFSETS, TIMES = 50.0 * np.arange(1, 25), 0.004 * np.arange(500)
NUMBERS = (101, 102, 103, 104)


def wavelets(events, offsets=OFFSETS):
    squares = [(np.pi * 25 * (TIMES - np.hypot(t, offsets / v)[:, None])) ** 2 for t, v in events]
    return sum((1 - 2 * square) * np.exp(-square) for square in squares)


@pytest.fixture
def files(sh):
    head = {"cdp": np.repeat(NUMBERS, 24), "offset": np.tile(OFFSETS, 4)}
    rsfusp.write("in.rsf", np.tile(wavelets([*EVENTS, MULTIPLE]), (4, 1)), d1=0.004, head=head)
    return rsfusp.opstf("in.rsf", v0=1500)


def contents(page):
    return json.loads(re.search(r'"application/json">(.*?)</script>', page.decode())[1])


def test_cmps_are_chosen_or_spread_evenly(files):
    def shown(**keywords):
        return [g["cmp"] for g in contents(rsfusp.xos(files, orig="in.rsf", **keywords))["gathers"]]

    assert (shown(), shown(count=2), shown(cmps=[104, 101])) == ([*NUMBERS], [102, 104], [101, 104])
    with pytest.raises(rsfusp.InputError, match=r"no CMP 7.*101 to 104"):
        shown(cmps=7)


def test_picks_start_from_rows_as_given_and_from_a_field_thinned(files):
    def start(vel):
        return np.array(contents(rsfusp.xos(files, orig="in.rsf", vel=vel))["gathers"][0]["picks"])

    np.testing.assert_allclose(start([[101, *event] for event in EVENTS]), EVENTS)
    curve = 1500 + 400 * TIMES**2
    picks = start(rsfusp.Dataset(curve, (rsfusp.Axis(500, 0, 0.004),)))
    assert len(picks) < 15
    np.testing.assert_allclose(np.interp(TIMES, *picks.T), curve, rtol=0.004)


def test_a_scan_in_a_file_gives_the_page_of_one_in_a_pipe(sh, files):
    xos = "sfxos orig=in.rsf vel=vel.rsf cmps=103 mix=3"
    rsfusp.write("vel.rsf", 1500 + 400 * TIMES, d1=0.004)
    sh("< in.rsf sfopstf v0=1500 > scan.rsf")
    sh(f"< scan.rsf {xos} > file.html; cat scan.rsf | {xos} > pipe.html")
    page = Path("file.html").read_bytes()
    assert page == Path("pipe.html").read_bytes()
    (shown,) = contents(page)["gathers"]
    np.testing.assert_allclose(shown["picks"], [[0, 1500], [1.996, 2298.4]], rtol=1e-4)


def test_semblance_is_mixed_over_neighbours(files):
    files.samples[[0, 2, 3]] = 0
    pages = (rsfusp.xos(files, orig="in.rsf", cmps=103, mix=mix) for mix in (1, 3))
    alone, mixed = (set(contents(page)["gathers"][0]["semblance"]) for page in pages)
    assert alone <= {"A", "="} < mixed | {"="}


class Page:
    """The page in a browser, with places given as (seconds, velocity)."""

    def __init__(self, browser, html):
        Path("picks.html").write_bytes(html)
        self.browser = browser
        where = {"behavior": "allow", "downloadPath": os.getcwd()}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", where)
        browser.get(Path("picks.html").resolve().as_uri())

    def value(self, expression):
        return self.browser.execute_script(f"return {expression}")

    def mouse(self, kind, place, **more):
        box = "panels.semblance.canvas.getBoundingClientRect()"
        x = self.value(f"{box}.left + panels.semblance.x({place[1]})")
        y = self.value(f"{box}.top + panels.semblance.y({place[0]})")
        event = {"type": f"mouse{kind}", "x": x, "y": y, "clickCount": 1, **more}
        self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)

    def drag(self, start, end, button="left"):
        self.mouse("Pressed", start, button=button)
        if end != start:
            self.mouse("Moved", end, button=button)
        self.mouse("Released", end, button=button)

    def click(self, *places, button="left"):
        for place in places:
            self.drag(place, place, button)

    def press(self, keys):
        self.browser.find_element("tag name", "body").send_keys(keys)

    def save(self, name):
        self.press("s")
        deadline = time.monotonic() + 60
        while not (os.path.exists(name) and os.path.getsize(name)):
            assert time.monotonic() < deadline, self.status
            time.sleep(0.05)

    def load(self, kind, path):
        self.browser.find_element("id", f"file-{kind}").send_keys(os.path.abspath(path))
        while os.path.basename(path) not in self.status:
            time.sleep(0.05)

    @property
    def status(self):
        return self.value("byId('status').textContent")

    def picture(self, panel):
        return self.value(f"panels.{panel}.canvas.toDataURL()")


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("Chromium and its driver are not installed")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync disable-dev-shm-usage window-size=1500,1000"
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield running
        assert running.get_log("browser") == []


@pytest.fixture
def page(browser, files):
    return Page(browser, rsfusp.xos(files, orig="in.rsf"))


def test_picks_are_saved_and_flatten_the_gather(sh, files, page):
    before = [page.picture(panel) for panel in ("semblance", "gather", "flat", "interval")]
    page.click(EVENTS[2], (0.4, 2500), EVENTS[1], (1.8, 4000))
    page.drag((0.4, 2500), EVENTS[0])
    page.click((1.8, 4000), button="right")
    after = [page.picture(panel) for panel in ("semblance", "gather", "flat", "interval")]
    assert all(one != other for one, other in zip(before, after, strict=True))
    page.save("velocities.csv")
    rows = np.loadtxt("velocities.csv", delimiter=",", skiprows=2)
    np.testing.assert_allclose(rows, [[101, *event] for event in EVENTS], rtol=0.005)

    sh("< in.rsf sfuspnmo velocity=velocities.csv > flat.rsf")
    flat = rsfusp.read("flat.rsf").samples[:16]
    drawn = "movedOut(shown.traces, gathers[0].offsets, work.picks[101], time, 0.5)"
    drawn = np.array(page.value(f"{drawn}.map((trace) => [...trace])"))[:16]
    for seconds, _ in EVENTS:
        near = np.abs(TIMES - seconds) < 0.05
        for traces in (flat, drawn):
            np.testing.assert_allclose(TIMES[near][traces[:, near].argmax(1)], seconds, atol=0.0041)
    picked = rsfusp.opstk(files, guide="velocities.csv", dev=5).vel.samples
    np.testing.assert_allclose(picked[:, 312], 2400, rtol=0.03)
    dix = [1800, np.sqrt(2 * 2200**2 - 1800**2), np.sqrt(3 * 2600**2 - 2 * 2200**2)]
    np.testing.assert_allclose(
        np.array(page.value("intervalsOf(work.picks[101])"))[:, 2], dix, 0.02
    )


def test_a_mute_zone_removes_the_multiple(files, page):
    page.press("m")
    page.click((1.0, 1250), (1.6, 1800), (1.0, 1800), (1.6, 1250))
    page.save("mutes.csv")
    clean = rsfusp.opstr(files, orig="in.rsf", mutefile="mutes.csv").samples[:24]
    assert np.std(clean - wavelets(EVENTS)) < 0.3 * np.std(wavelets([MULTIPLE]))
    page.load("picks", "mutes.csv")
    assert "holds mute zones" in page.status


def test_saved_mute_zones_load_again(page):
    corners = [(1.0, 1250), (1.0, 1800), (1.6, 1800), (1.6, 1250)]
    page.press("m")
    page.click(*corners)
    page.save("mutes.csv")
    page.press("uuuu")
    assert page.value("work.zones") == {}
    os.rename("mutes.csv", "kept.csv")
    page.load("zones", "kept.csv")
    loaded = sorted(page.value("work.zones[101]"), key=lambda at: (round(at[0], 1), at[1]))
    np.testing.assert_allclose(loaded, sorted(corners), rtol=0.01)


def test_keys_step_undo_zoom_and_change_the_gain(page):
    page.click(*EVENTS[:2])
    page.press("\ue014")  # the right arrow
    assert page.value("gathers[view.index].cmp") == 102
    with_neighbour = page.picture("semblance")
    page.press("c")
    assert page.value("work.picks[102]") == page.value("work.picks[101]")
    page.press("uuu")
    assert page.value("[work.picks, view.index]") == [{}, 0]
    page.press("\ue014")
    assert page.picture("semblance") != with_neighbour
    page.press("r")
    assert len(page.value("work.picks[101]")) == 1
    whole = page.picture("gather")
    page.press("+")
    assert page.picture("gather") != whole
    page.mouse("Wheel", EVENTS[1], deltaX=0, deltaY=-100)
    page.browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0], 100))")
    assert page.value("view.times") == pytest.approx([0.2, 1.8], abs=0.01)
    page.press("0")
    assert page.value("view.times") == pytest.approx([0, 1.996])


def test_a_file_comes_back_whole_from_a_spreadsheet(page):
    text = "CDP;Velocity;Time (ms)\r\n102;2200,5;1000\r\n102;1800;500\r\n\r\n900;2000;700\r\n"
    Path("sheet.csv").write_text(text, "utf-16", newline="")
    page.load("picks", "sheet.csv")
    wanted = {"102": [[0.5, 1800], [1, 2200.5]], "900": [[0.7, 2000]]}
    assert page.value("work.picks") == wanted
    page.save("velocities.csv")
    page.press("u")
    for number, row in enumerate(["102,0.5,l800", "102,500,1800", "102,0,5,1800"]):
        Path(f"bad{number}.csv").write_text(f"cdp,time,velocity\n{row}\n")
        page.load("picks", f"bad{number}.csv")
        assert "line 2" in page.status and page.value("work.picks") == {}
    page.load("picks", "velocities.csv")
    assert page.value("work.picks") == wanted


def test_labels_from_the_data_stay_text(browser, sh):
    label = "</script><b id=x>$script<!--"
    gather = wavelets(EVENTS)[None]
    axes = {"d1": 0.004, "o2": 50, "d2": 50}
    scan = rsfusp.opstf(gather, **axes, unit2=label, v0=1500, half=False)
    orig = rsfusp.ttothen(gather, **axes, exp=0)
    page = Page(browser, rsfusp.xos(scan, orig=orig, title=label))
    assert page.value("[document.title, byId('title').textContent, survey.unit]") == [label] * 3
    assert page.value("[byId('x'), performance.getEntriesByType('resource')]") == [None, []]


def test_noise_under_a_mute_does_not_outshine_an_event():
    noise = np.random.default_rng(1).normal(0, 0.5, (24, 500))
    gather = ((wavelets(EVENTS[2:]) + noise) * (OFFSETS[:, None] / 1300 < TIMES))[None]
    orig = rsfusp.ttothen(gather, d1=0.004, o2=50, d2=50, exp=0)
    page = contents(rsfusp.xos(rsfusp.opstf(orig, v0=1500, half=False), orig=orig))
    panel = np.frombuffer(base64.b64decode(page["gathers"][0]["semblance"]), "u1").reshape(-1, 500)
    assert panel[:, 365:385].max() == 255 and panel[:, :75].max() < 128
