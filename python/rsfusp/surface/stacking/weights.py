"""Where the signal is: by frequency, by offset, and whether there is any.

All of it comes from the *coherent power* of a trace: the real part of its cross-spectrum with the
other traces of its CMP, to which noise adds nothing on average.
"""

from collections.abc import Callable

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.runtime.communicator import Communicator
from rsfusp.surface.prepare.problem import WHITENING_FLOOR, Problem
from rsfusp.surface.prepare.spectra import smoothed_power

#: Offsets are weighed in this many classes.
OFFSET_CLASSES = 12
#: The least weight of an offset, from which it can still recover. Far ones have great leverage on
#: the moveout, and may hold only refractions.
LEAST_OFFSET_WEIGHT = 0.02
#: This many times the mean signal earns the full weight. Far, stretched refractions can stack far
#: better than any reflection, and must not push the rest aside.
AMPLE = 1.5
#: Coherent power is taken for signal at this many standard errors.
SIGNIFICANT = 4.0
#: A station that holds only noise matches its pilots by this many standard errors at its best lag.
CHANCE_MATCH = 3.0
#: Rotations are taken to be of this size, in radians, until they have been measured.
FIRST_ANGLE = 0.5
#: One CMP in this many is held out of a trial. An odd number takes as many odd CMPs as even.
HELD_OUT = 5

NO_SIGNAL = (
    "the traces of a CMP share no signal in the window, so nothing was applied; check the "
    "velocities, the geometry and the window, apply field statics, or raise ms="
)


def signal_and_noise(problem: Problem, coherent: Array) -> tuple[Array, Array, float]:
    """Smooth spectra of what the traces of a CMP share and what they do not, and the mean fold."""
    used, power = problem.survey.used, problem.stack.spectra.power
    traces, cmps = problem.survey.comm.sum([len(used), used.fold.size])
    total = smoothed_power(power)
    signal = np.clip(
        smoothed_power(coherent, power) * traces / (traces - cmps), 1e-6 * total, total
    )
    return (
        signal,
        total - signal + 0.02 * signal.max() + WHITENING_FLOOR * total.max(),
        float(traces / cmps),
    )


def frequency_weights(problem: Problem, coherent: Array) -> Array:
    """Maximum-likelihood weights for cross-spectra (Knapp and Carter, 1976), at most 1.

    While statics are large only the low frequencies stack, so these weights start the search
    there, where it cannot skip a cycle, and widen as the traces line up.
    """
    signal, noise, fold = signal_and_noise(problem, coherent)
    weights = signal / (noise * (noise + min(fold, 4) * signal))
    return np.asarray(weights / weights.max())


def coherent_powers(problem: Problem, weights: Array) -> tuple[Array, Array]:
    """Rebuild the stacks. Gives each trace's weighted coherent power, and the sum by frequency."""
    band, single = problem.band, weights.astype(np.float32)
    by_trace, by_frequency = [np.empty(0)], np.zeros(band.count)
    for traces, frequencies in problem.stack.cross_spectra(
        lambda rows: (
            np.einsum("if,f->i", rows[:, 0, : band.count], single),
            rows[:, 0, : band.count].sum(axis=0),
        )
    ):
        by_trace.append(traces)
        by_frequency += frequencies
    return np.concatenate(by_trace), problem.survey.comm.sum(by_frequency)


def offset_classes(problem: Problem) -> Array:
    scaled = problem.survey.used.offset / min(
        problem.survey.longest_offset or 1.0, 1.5 * problem.map.offset
    )
    return np.asarray(np.minimum(OFFSET_CLASSES * scaled, OFFSET_CLASSES - 1), int)


def offset_weights(comm: Communicator, classes: Array, coherent: Array, energy: Array) -> Array:
    """A weight for each trace, in proportion to the signal at its offset, and at most 1.

    Balanced traces in the cone of ground roll hold little else, and would only add noise to the
    pilots. A class is given the benefit of the doubt.
    """
    total, square, whole = (
        np.convolve(comm.total(classes, values, OFFSET_CLASSES), [0.5, 1, 0.5], "same")
        for values in (coherent, coherent**2, energy)
    )
    share = (total + np.sqrt(square)) / (whole + 1e-30)
    ample = AMPLE * max(total.sum() - np.sqrt(square.sum()), 1e-30) / (whole.sum() + 1e-30)
    return np.asarray(np.clip(share / ample, LEAST_OFFSET_WEIGHT, 1)[classes])


def has_signal_to_match(problem: Problem, trial: Callable[[Array], object]) -> bool:
    """Whether the traces of a CMP have anything in common, as they are or after a trial.

    Any solver raises the stack of pure noise. So ``trial`` is given a weight for each trace, which
    is zero in the CMPs on which it is then judged. It leaves its corrections in the test stack.
    """
    used, weights = problem.survey.used, problem.whitening

    def significant(chosen: Array) -> bool:
        problem.stack.set_scales(np.ones(len(used)))
        values = coherent_powers(problem, weights)[0][chosen & (used.fold[used.cmp] > 1)]
        count, total, square = problem.survey.comm.sum([values.size, values.sum(), values @ values])
        # Each pair of traces counts in both, which doubles the variance.
        variance = 2 * (square - total**2 / max(count, 1))
        return bool(total > SIGNIFICANT * np.sqrt(max(variance, 0)))

    if significant(np.ones(len(used), bool)):
        return True
    held_out = used.cmp_number % HELD_OUT == HELD_OUT // 2
    trial(1.0 * ~held_out)
    return significant(held_out)
