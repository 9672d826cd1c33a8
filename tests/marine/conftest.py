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
