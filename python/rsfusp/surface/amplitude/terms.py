"""Levels split into source, receiver, offset and CMP terms (Taner and Koehler, 1981).

    level[k] = source[s(k)] + receiver[r(k)] + offset(h[k]) + cmp[c(k)]

level: (traces, bands), dB. The fit minimizes, in each band, the weighted squares of the misfit plus
the square of each term over its expected size. The CMP term is measured from the smooth
``geology``, and is eliminated inside each gather. The vectors of the conjugate gradients are thus
(stations + offset knots, bands), and they are all that processes exchange.
"""

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.geometry.resurvey import spacing
from rsfusp.runtime.native import load_kernels
from rsfusp.surface.amplitude.geology import cells_of, geology
from rsfusp.surface.prepare.survey import Survey

#: The offset term is linear between knots: steps would leave slopes, which a parabola of station
#: terms can fit. There is one knot to so many receivers of a spread. With a knot at every offset,
#: the term would take the difference between odd and even receivers.
RECEIVERS_PER_KNOT, FEWEST_KNOTS, MOST_KNOTS = 2, 8, 64
#: Expected sizes in dB. They settle only what the data cannot.
STATION_SIZE, OFFSET_SIZE, FREE_SIZE = 6.0, 30.0, 1000.0
#: Neighbouring CMPs are alike, so their long wavelengths exceed what their rms suggests by this.
SMOOTHNESS = 3.0
#: With the CMP term free, a pattern of station terms is left out unless this share of its energy
#: shows within CMPs. Weaker patterns would pick up whatever the model lacks, many times enlarged.
RESOLVED = 3e-3
#: A solve ends when a step would move the stations by less than this, in dB rms.
TOLERANCE = 1e-4
#: The most numbers that a solve keeps of its earlier steps.
_HISTORY = 2**23
_NORMAL, _GRADIENT, _CMP_SUMS, _FIT = range(4)


def offset_knots(survey: Survey) -> Array:
    """Rising offsets, closest together near the source, where levels change fastest."""
    interval = spacing(survey.place[survey.stations.kind == 1]) or np.inf
    count = survey.longest_distance / interval / RECEIVERS_PER_KNOT
    shares = np.linspace(0, 1, int(np.clip(count, FEWEST_KNOTS, MOST_KNOTS)))
    return np.asarray((survey.longest_offset or 1) * shares**2)


class Terms:
    """``model`` is (unknown, band): the stations, and then the offset knots.

    ``solved`` is true for the stations that the ``chosen`` terms and the used traces cover. The CMP
    term is expected to be as large as the last fit found it, and at ``least`` so many dB.
    """

    def __init__(self, survey: Survey, chosen: set[str], bands: int = 1, least: float = 0) -> None:
        self.survey, used, count = survey, survey.used, len(survey.stations)
        knots = offset_knots(survey)
        places = np.interp(used.offset, knots, np.arange(knots.size)) * ("offset" in chosen)
        knot = np.minimum(np.floor(places), knots.size - 2)
        self.rows = np.column_stack([used.unknowns, count + knot]).astype(np.int64)
        self._parts = places - knot
        wanted = np.array(["source" in chosen, "receiver" in chosen])[survey.stations.kind]
        self.solved = wanted & survey.active
        self.free = np.append(self.solved, np.ones(knots.size, bool))
        self.model = np.zeros((self.free.size, bands))
        self._sizes = np.repeat([STATION_SIZE, OFFSET_SIZE], [count, knots.size])
        self._cmp_size = FREE_SIZE if "cmp" in chosen else 0.0
        self._least = least
        self._cells, cell_count = cells_of(survey)
        self._geology = np.zeros((cell_count, bands))
        self._kernel = load_kernels("rsfusp.surface.amplitude.kernels").sweep

    @property
    def stations(self) -> Array:
        return self.model[: self.solved.size]

    def fit(self, levels: Array, weights: Array, steps: int) -> None:
        """Improve the model, and replace the float32 ``levels`` by its fit to them.

        ``weights`` are one over each trace's variance, in dB squared.
        """
        if self._cmp_size == FREE_SIZE:
            self._find_geology(levels, weights, steps)
        self._improve(levels, weights, steps)
        squares = self._sweep(self.model, _FIT, levels)[0]
        if self._cmp_size:
            self._resize(squares)

    def errors(self, squares: Array) -> Array:
        """Each station's standard error in dB, if its neighbours are right; infinite if unsolved.

        ``squares`` are the traces' squared misfits. A station whose own misfits exceed those that
        the weights expect has a larger error for it (the sandwich estimate).
        """
        count, weights = self.solved.size, self._weights
        expected, found = (self.survey.by_station(v) for v in (weights, weights**2 * squares))
        excess = np.maximum(found / (expected + 1e-30), 1)
        return np.where(self.solved, np.sqrt(excess / self._diagonal[:count]), np.inf)

    def _find_geology(self, levels: Array, weights: Array, steps: int) -> None:
        survey = self.survey
        self.stations[:] = 0  # from here, what the steps do not resolve stays out of them
        self._improve(levels, weights, steps, RESOLVED)
        squares, sums = np.split(self._sweep(self.model, _CMP_SUMS, levels), [1])
        totals = survey.comm.total(self._cells, survey.used.cmp_sums(weights), len(sums))
        means = sums / (totals[:, None] + 1e-30)
        contrast = np.zeros((self.free.size, 1))
        contrast[: self.solved.size, 0] = 1 - 2 * survey.stations.kind
        moved = self._sweep(self.model * (1 - contrast), _CMP_SUMS, levels)[1:]
        differences = (moved - sums) / (totals[:, None] + 1e-30)
        kinds = [self.stations[self.solved & (survey.stations.kind == kind)] for kind in (0, 1)]
        self._geology = geology(means, differences, totals, kinds)
        self._resize(np.maximum(squares - totals @ means**2, 0))

    def _resize(self, squares: Array) -> None:
        rms = np.sqrt(squares.mean() / (self.survey.comm.sum(self._weights.sum()) + 1e-30))
        self._cmp_size = float(np.hypot(SMOOTHNESS * rms, self._least))

    def _improve(self, levels: Array, weights: Array, steps: int, stiffness: float = 0) -> None:
        used, comm = self.survey.used, self.survey.comm
        size = self._cmp_size**2
        self._weights, self._shares = weights, size / (size * used.cmp_sums(weights) + 1)
        own = weights * (1 - weights * self._shares[used.cmp])
        entries = np.concatenate([*self.rows.T, self.rows[:, 2] + 1])
        squares = np.concatenate([own, own, own * (1 - self._parts), own * self._parts])
        self._diagonal = comm.total(entries, squares, self.free.size)
        self._damping = self._sizes**-2.0
        self._damping[: self.solved.size] += stiffness * self._diagonal[: self.solved.size]
        self._diagonal += self._damping
        residual = self._sweep(self.model, _GRADIENT, levels) - self._damping[:, None] * self.model
        width = max(1, _HISTORY // (steps * self.free.size))
        for first in range(0, self.model.shape[1], width):
            bands = slice(first, first + width)
            self.model[:, bands] += self._solve(residual[:, bands].T * self.free, steps).T

    def _sweep(self, model: Array, mode: int, levels: Array | None = None) -> Array:
        used, width = self.survey.used, model.shape[1]
        out = np.zeros((len(model) if mode < _CMP_SUMS else 1 + len(self._geology), width))
        scratch = np.empty((used.fold.max(initial=0) + 1, width))
        traces = self.rows, self._parts, self._weights, used.starts, used.fold.size, self._shares
        data = np.empty(0, np.float32) if levels is None else levels
        smooth = self._cells, self._geology
        self._kernel(mode, width, np.ascontiguousarray(model), *traces, *smooth, data, scratch, out)
        return self.survey.comm.sum(out)

    def _solve(self, residual: Array, steps: int) -> Array:
        """Conjugate gradients, scaled by the diagonal, on a (band, unknown) right-hand side."""
        scale = self.free / np.sqrt(self._diagonal)
        residual = residual * scale
        change, direction = np.zeros((2, *residual.shape))
        previous = np.ones((len(residual), 1))
        earlier = np.empty((len(residual), steps, self.free.size))
        for step in range(steps):
            # Kept orthogonal by force. Otherwise rounding grows from step to step, and the
            # answer would depend on how the sums were split among processes.
            overlaps = earlier[:, :step] @ residual[..., None]
            residual -= (overlaps.transpose(0, 2, 1) @ earlier[:, :step])[:, 0]
            size = _dots(residual, residual)
            going = size > TOLERANCE**2 * self._diagonal[: self.solved.size].sum()
            if not going.any():
                break
            earlier[:, step] = residual / np.sqrt(size + 1e-300)
            direction = (residual + size / (previous + 1e-300) * direction) * going
            scaled = direction * scale
            image = (self._damping * scaled - self._sweep(scaled.T, _NORMAL).T) * scale
            length, previous = going * size / (_dots(direction, image) + 1e-300), size
            change += length * direction
            residual -= length * image
        return np.asarray(change * scale)


def _dots(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("bu,bu->b", first, second)[:, None])
