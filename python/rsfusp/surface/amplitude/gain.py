"""Surface-consistent gain, after USP's ampcor. See ``terms`` for the model."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.surface.amplitude.levels import LevelFit
from rsfusp.surface.amplitude.options import GainOptions
from rsfusp.surface.amplitude.signal import SignalFit, stack_products
from rsfusp.surface.amplitude.support import SURE, limited, named, supported
from rsfusp.surface.amplitude.terms import Terms
from rsfusp.surface.correct.corrections import Corrections
from rsfusp.surface.prepare.problem import Problem

REMEDIES = "if the traces have had moveout, attenuate coherent noise or move the window"
ALL_TERMS = {"source", "receiver", "offset", "cmp"}
#: The second iteration has the size of the CMP term from the first, and a third changes little.
ITERATIONS = 2


class Gains(NamedTuple):
    """Corrections and their standard errors, by unknown and in dB, with what to tell the user."""

    gain: Array
    error: Array
    notes: list[str]
    warnings: list[str]


def with_earlier(problem: Problem, amplitude: Array) -> Array:
    """The amplitudes of the used traces in dB, after the gains of a restart."""
    earlier = problem.earlier.term("gain")[problem.survey.used.stations].sum(axis=1)
    return np.asarray(20 * np.log10(amplitude) + earlier)


def gains_of(problem: Problem, fit: LevelFit, known: Array | bool = True) -> Gains:
    """The corrections that a fit supports at the ``known`` stations, before any limit."""
    errors = np.where(known, fit.errors, np.inf)
    gain = supported(problem, fit.terms.stations, errors)[:, 0]
    dead = "recorded only part of the time, and the live traces alone set the gain"
    silent = fit.terms.solved & ~np.isfinite(errors)
    if np.isfinite(errors).any():
        notes = named(problem.survey, silent, "showed no signal, and got no gain")
    else:
        notes = ["no station shows signal that its CMPs share, so no gain is applied"]
    return Gains(gain, errors, notes, named(problem.survey, fit.intermittent, dead))


def within_limit(problem: Problem, gains: Gains, limit: float) -> Gains:
    gain = limited(gains.gain, problem.earlier.term("gain"), limit)
    cut = named(problem.survey, gain != gains.gain, f"reached maxgain={limit:g} dB")
    return gains._replace(gain=gain, warnings=gains.warnings + cut)


def _level_gains(problem: Problem, chosen: set[str]) -> Iterator[Gains]:
    decibels = with_earlier(problem, problem.survey.used.amplitude)
    fit = LevelFit(Terms(problem.survey, chosen), decibels)
    while True:
        fit.iterate(decibels)
        yield gains_of(problem, fit)


def _both_gains(
    problem: Problem, chosen: set[str], products: Array, freedom: float
) -> Iterator[tuple[Gains, Gains]]:
    """At each iteration, the gains that equalize the rms levels, and those for the signal.

    A station whose signal cannot be tested is taken to have the usual share of it.
    """
    survey, decibels = problem.survey, with_earlier(problem, problem.survey.used.rms)
    whole = LevelFit(Terms(survey, chosen), decibels)
    signal = SignalFit(survey, chosen, decibels, products, freedom)
    while True:
        whole.iterate(decibels)
        signal.iterate()
        level = gains_of(problem, whole, signal.shown | signal.untested)
        part = gains_of(problem, signal.levels, signal.shown)
        gain, error = np.where(signal.untested, level[:2], part[:2])
        yield level, level._replace(gain=gain, error=error)


def supported_gains(problem: Problem, products: Array, freedom: float, limit: float) -> Gains:
    """The gains on which a station's signal and its whole level agree.

    Equalizing the signal alone would raise a noisy station's noise above that of the rest, and
    equalizing the level alone would weaken its signal. So each station gets the smaller of those
    two gains, and none if they differ in sign. See ``signal`` for ``products`` and ``freedom``.
    """
    *_, (level, part) = islice(_both_gains(problem, ALL_TERMS, products, freedom), ITERATIONS)
    # The signal is the less precise of the two, and counts only where it is sure to differ.
    doubt = SURE * part.error
    nearest = np.clip(level.gain, part.gain - doubt, part.gain + doubt)
    gain = np.median([0 * nearest, level.gain, nearest], axis=0)
    error = np.where(gain == level.gain, level.error, part.error)
    return within_limit(problem, level._replace(gain=gain, error=error), limit)


def solve_gain(problem: Problem, options: GainOptions) -> Iterator[Corrections]:
    steps = _level_gains(problem, options.chosen_terms)
    if options.measure == "signal":
        both = _both_gains(problem, options.chosen_terms, *stack_products(problem))
        steps = (signal for _, signal in both)
    for found in islice(steps, options.nit):
        gains = within_limit(problem, found, options.maxgain)
        yield problem.found(errors={"gain": gains.error}, gain=gains.gain)
    problem.notes.extend(gains.notes)
    problem.warnings.extend(gains.warnings)
