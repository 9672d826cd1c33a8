import numpy as np
import pytest
import rsfusp


@pytest.fixture(scope="session")
def survey():
    """Nine short records, of which the second, fifth and eighth are hit."""
    return rsfusp.uspsynth(kind="marine", count=9, channels=64, nt=600)


@pytest.fixture
def coded():
    """Make (shot, channel, time) records whose samples are a linear function of the midpoint.

    Each shot adds a constant of its own, 1000 times its number squared. So a replaced sample tells
    exactly which traces of which records it came from.
    """

    def make(offsets, sources, samples=120):
        midpoints = np.asarray(sources)[:, None] - np.asarray(offsets) / 2
        own = 1000.0 * np.arange(1, len(sources) + 1)[:, None] ** 2
        return ((midpoints + own)[..., None] + np.arange(samples)).astype("f4")

    return make


@pytest.fixture
def head():
    """Make the header words of an end-on line that sails along ``heading``, in degrees."""

    def make(offsets, sources, first=101, heading=0.0, aside=0.0):
        turn = np.exp(1j * np.radians(heading))
        source = np.repeat(sources, len(offsets)).astype(float)
        receiver = (np.asarray(sources)[:, None] - offsets + 1j * np.asarray(aside)).ravel()
        s, g = ((x * turn + 500_000 + 6_000_000j) * 100 for x in (source, receiver))
        words = {
            "fldr": np.repeat(first + np.arange(len(sources)), len(offsets)),
            "tracf": np.tile(1 + np.arange(len(offsets)), len(sources)),
            "offset": -np.tile(offsets, len(sources)),
            "scalco": np.full(source.size, -100),
            "sx": s.real,
            "sy": s.imag,
            "gx": g.real,
            "gy": g.imag,
        }
        return {name: np.rint(values) for name, values in words.items()}

    return make


def _ricker(lag, hertz):
    square = np.square(np.pi * hertz * lag, dtype="f4")
    return (1 - 2 * square) * np.exp(-np.minimum(square, 50))


class Sea:
    """An end-on line over reflectors and diffractors, of unit rms, and waves to add to it.

    ``axes`` are the keywords that describe it to a program.
    """

    def __init__(self, shots=5, channels=64, gi=12.5, si=25.0, dt=0.004, seconds=2.4, seed=0):
        self.offsets, self.sources = 150 + gi * np.arange(channels), si * np.arange(shots)
        self.times, self.seed = np.arange(0, seconds, dt), seed
        self.axes = {"d1": dt, "o2": 150, "d2": gi, "o3": 0, "d3": si}

    def events(self, arrivals, sizes, hertz):
        """From (event, shot, channel) times, each drawn only near its arrival."""
        dt, count = self.times[1], self.times.size
        out = np.zeros((self.sources.size, self.offsets.size, count + 1), "f4")
        near = np.arange(-int(1.4 / hertz / dt), int(1.4 / hertz / dt) + 1)
        shot, channel, _ = np.indices((*out.shape[:2], 1), sparse=True)
        for times, size in zip(arrivals, sizes, strict=True):
            samples = np.rint(times / dt).astype(int)[..., None] + near
            values = np.asarray(size)[..., None] * _ricker(samples * dt - times[..., None], hertz)
            out[shot, channel, samples.clip(-1, count)] += values
        return out[..., :count]

    def diffractions(self, places, depths, sizes):
        """Of points in the water, which slip from shot to shot as much as anything can."""
        sources = self.sources[:, None]
        legs = [
            np.hypot(sources - x, z) + np.hypot(sources - self.offsets - x, z)
            for x, z in zip(places, depths, strict=True)
        ]
        return self.events(np.array(legs) / 1500, sizes, 24)

    def earth(self, dip=1e-4, noise=0.1):
        random, end = np.random.default_rng(self.seed), self.times[-1]
        apex = random.uniform(0.3, end, (40, 1, 1))
        midpoints = self.sources[:, None] - self.offsets / 2
        vertical = apex + random.normal(0, dip, apex.shape) * midpoints
        arrivals = np.hypot(vertical, self.offsets / (1400 + 350 * apex))
        data = self.events(arrivals, random.laplace(size=40), 22)
        points = random.uniform(-1800, 900, 12), random.uniform(200, 600 * end, 12)
        data += self.diffractions(*points, 0.4 * random.laplace(size=12))
        hertz = np.fft.rfftfreq(self.times.size, self.times[1])
        white = np.fft.rfft(random.normal(size=data.shape))
        hiss = np.fft.irfft(white * hertz * np.exp(-((hertz / 35) ** 2)), self.times.size)
        return (data / data.std() + noise * hiss / hiss.std()).astype("f4")

    def boat(self, bearing, slip, rms=2.0, ring=0.4, away=8000, closing=0.0, jitter=0.002):
        """A train that comes ``slip`` later in each shot, from a boat that nears by ``closing``."""
        random, shots = np.random.default_rng(self.seed + 100), np.arange(self.sources.size)
        ahead = away * np.cos(np.radians(bearing)) - closing * shots[:, None]
        path = np.hypot(ahead + self.offsets, away * np.sin(np.radians(bearing))) / 1500
        onsets = 1.0 + slip * (shots - shots.mean()) + random.normal(0, jitter, shots.size)
        delays = random.uniform(0, 3 * ring, (50, 1, 1))
        turning = random.uniform(0, 7, delays.shape) + 0.12 * shots[:, None]
        arrivals = onsets[:, None] + path - path.mean(1, keepdims=True) + delays
        train = self.events(arrivals, np.cos(turning) * np.exp(-delays / ring), 34)
        return rms * train / train.std()


@pytest.fixture(scope="session")
def sea():
    return Sea


@pytest.fixture(scope="module")
def line(sea):
    return sea()


@pytest.fixture(scope="module")
def earth(line):
    return line.earth()
