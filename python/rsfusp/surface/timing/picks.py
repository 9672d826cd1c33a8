"""The weights of the picks in the linear model."""

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.surface.prepare.problem import Problem
from rsfusp.surface.stacking.gates import Picks
from rsfusp.surface.stacking.weights import CHANCE_MATCH, OFFSET_CLASSES
from rsfusp.surface.timing.priors import ANGLE

#: A group of picks is taken to hold at least this share of the signal that is expected of it.
#: One that is far out of line shows little, and would be moved too far.
LEAST_SHARE = 0.3
#: A station with less than this share of the signal expected of it is more like a dead one.
DEAD = 0.45


def weighed(
    problem: Problem, picks: Picks, scales: Array, classes: Array
) -> tuple[Array, Array, Array]:
    """The picks' weights and slopes, both divided by the variance of a slope of unit weight, and
    which stations clearly match their CMPs with the wrong sign.

    One pick's coherent power is mostly noise. Its weight is the power to be expected of it,
    given the sums for its offset, its CMP and its two stations.
    """
    survey, used = problem.survey, problem.survey.used
    comm = survey.comm
    others = 1 - 1 / used.fold[used.cmp]
    expected = picks.energy * scales**2 * others
    totals = comm.sum([picks.coherent.sum(dtype=float), expected.sum()]) + 1e-30
    expected *= max(totals[0] / totals[1], 1e-6)

    def share(found: Array, wanted: Array) -> Array:
        return np.asarray(np.maximum(found / (wanted + 1e-30), LEAST_SHARE))

    for found, wanted in zip(picks.coherent, expected, strict=True):
        by_offset = (comm.total(classes, v, OFFSET_CLASSES) for v in (found, wanted))
        wanted *= share(*by_offset)[classes]
        wanted *= share(used.cmp_sums(found), used.cmp_sums(wanted))[used.cmp]
    found, usual = (survey.by_station(v.sum(axis=0)) for v in (picks.coherent, expected))
    # A station whose spectrum is unlike the rest would otherwise be moved too far, and swing.
    stiffness = np.maximum(found, survey.by_station(picks.spread))
    for end in (0, 1):
        sums = survey.by_station(expected.sum(axis=0))
        expected *= share(stiffness, sums)[used.unknowns[:, end]]

    # A station that matches no better than noise would, and far worse than its fellows, is left
    # out. Where all are faint, the second test alone decides.
    chance = CHANCE_MATCH * np.sqrt(survey.by_station(np.sum(picks.slopes[ANGLE] ** 2, axis=0)))
    least = np.minimum(chance, DEAD * usual)
    trust = np.clip(2 - 2 * (least / (np.maximum(found, 0) + 1e-30)) ** 2, 0, 1) * (found > 0)
    trust = trust[used.unknowns].prod(axis=1)
    inverse = np.linalg.inv(picks.mixing)
    scatter = np.einsum("tgi,ts,sgi->i", picks.slopes, inverse, picks.slopes, optimize=True)
    sums = comm.sum([scatter @ trust, expected.sum(axis=0) @ trust]) + 1e-30
    trust /= sums[0] / sums[1] / 2 + 1e-7
    return expected * trust / np.maximum(others, 0.5), picks.slopes * trust, found < -chance
