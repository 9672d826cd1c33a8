"""Surface-consistent deconvolution (Cary and Lorentz, 1993).

A trace is the convolution of a source, a receiver, an offset and a CMP response, so at each
frequency its level is the sum of four terms, as in ``amplitude.terms``:

    level[k, f] = source[s(k), f] + receiver[r(k), f] + offset(h[k], f) + cmp[c(k), f]

level: (traces, knots), dB. A station's operator is minus its term. The traces' rms levels are
fitted first. That gives the station's gain, and weights that leave out wild traces. What is left at
each knot is then fitted with those weights, after each value is drawn toward the last fit by

    misfit / (1 + (misfit / (OUTLIER deviation))**2)

so that noise in one band of some traces counts little, and all knots still share one matrix.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.surface.amplitude import gain
from rsfusp.surface.amplitude.levels import MODEL_ERROR, OUTLIER, PER_MEDIAN, LevelFit
from rsfusp.surface.amplitude.medians import group_medians
from rsfusp.surface.amplitude.support import limited, named, supported
from rsfusp.surface.amplitude.terms import Terms
from rsfusp.surface.correct.corrections import Corrections
from rsfusp.surface.correct.operators import Operators, hats
from rsfusp.surface.decon.options import DeconOptions
from rsfusp.surface.decon.spectra import Shapes, knots_of, measure_shapes
from rsfusp.surface.decon.whitening import whitening
from rsfusp.surface.prepare.problem import Problem
from rsfusp.surface.prepare.survey import Survey

#: Steps of conjugate gradients in an iteration. They are for the long wavelengths, which each
#: iteration takes further.
STEPS = 15
#: About this many traces give the deviation at each knot, to 3 %.
SAMPLE = 2000
#: Until it is measured, the deviation in dB is that of the mean power of two frequencies.
FIRST_DEVIATION = 3.5


class ShapeFit:
    """Fits the ``shapes`` of the spectra, with whatever the ``levels`` have left unexplained."""

    def __init__(self, survey: Survey, shapes: Shapes, levels: LevelFit, left: Array) -> None:
        self._survey = survey
        used, self._data = survey.used, shapes.decibels
        self._blocks = [traces for _, traces in used.chunks]
        self._fitted = shapes.spare
        self._weights = levels.trust * shapes.live
        total = np.zeros(self._data.shape[1])
        for block in self._blocks:
            self._data[block] += left[block, None]
            total += self._weights[block] @ self._data[block]
        self._weight = survey.comm.sum(self._weights.sum())
        self._mean = (survey.comm.sum(total) / self._weight).astype(np.float32)
        self._data -= self._mean
        self._fitted[:] = self._data
        # Chosen by their stations, so that the order of the file does not matter.
        step = -(-int(survey.comm.sum(len(used))) // SAMPLE)
        self._sample = used.stations.sum(axis=1) % step == 0
        self.terms = Terms(survey, gain.ALL_TERMS, self._data.shape[1])
        self.terms.fit(self._fitted, self._weights / FIRST_DEVIATION**2, STEPS)

    def iterate(self) -> None:
        misfit = np.abs(self._data[self._sample] - self._fitted[self._sample])
        knot = np.broadcast_to(np.arange(misfit.shape[1]), misfit.shape)
        medians = group_medians(self._survey.comm, knot.ravel(), misfit.ravel(), misfit.shape[1])
        deviation = np.hypot(PER_MEDIAN * medians, MODEL_ERROR)
        width, squares = (OUTLIER * deviation).astype(np.float32), np.empty(len(self._data))
        for block in self._blocks:
            misfit = self._data[block] - self._fitted[block]
            ratio = np.square(misfit / width)
            squares[block] = ratio.mean(axis=1) * OUTLIER**2
            self._fitted[block] += misfit / (1 + ratio)
        variance = np.mean(deviation**2)
        self.terms.fit(self._fitted, self._weights / variance, STEPS)
        self.errors = self.terms.errors(squares * variance)

    def mean_shape(self, corrections: Array) -> Array:
        """The line's mean spectrum in dB, once the stations have these corrections."""
        weights = self._survey.by_station(self._weights)
        return np.asarray(self._mean + weights @ corrections / self._weight)


def solve_decon(problem: Problem, options: DeconOptions) -> Iterator[Corrections]:
    survey, knots = problem.survey, knots_of(problem, options)
    decibels = gain.with_earlier(problem, survey.used.rms)
    levels = LevelFit(Terms(survey, gain.ALL_TERMS), decibels)
    for _ in range(gain.ITERATIONS):
        levels.iterate(decibels)
    gains = gain.gains_of(problem, levels)
    gains = gain.within_limit(problem, gains, options.maxgain)
    earlier = problem.earlier.amplitudes @ hats(problem.earlier.operators.knots, knots)
    shapes = measure_shapes(problem, knots, options.pw / 100, earlier)
    fit = ShapeFit(survey, shapes, levels, decibels - levels.fitted)
    found = problem.found(errors={"gain": gains.error}, gain=gains.gain)
    for left in reversed(range(options.nit)):
        fit.iterate()
        wanted = supported(problem, fit.terms.stations, fit.errors)
        shape = limited(wanted, earlier, options.maxgain)
        operators = Operators(knots, {options.phase: shape[survey.unknown]})
        notes = [_summary(problem, gains.gain, shape, knots)]
        if options.whiten:
            own, line, note = whitening(knots, fit.mean_shape(shape), options)
            # It goes with the sources, since each trace has one.
            operators += Operators(own, {options.phase: np.outer(survey.stations.kind == 0, line)})
            notes.append(note)
        if not left:
            cut = (shape != wanted).any(axis=1)
            reached = f"reached maxgain={options.maxgain:g} dB at some frequency"
            problem.notes.extend(gains.notes + notes)
            problem.warnings.extend(gains.warnings + named(survey, cut, reached))
        errors = found.errors | {"operator": fit.errors[survey.unknown]}
        yield replace(found, errors=errors, operators=operators)


def _summary(problem: Problem, gains: Array, shape: Array, knots: Array) -> str:
    active = problem.survey.active
    return (
        f"the stations differ by {np.std(gains[active]):.1f} dB rms in gain, and by "
        f"{np.std(shape[active]):.1f} dB in their spectra from {knots[0]:.4g} to {knots[-1]:.4g} Hz"
    )
