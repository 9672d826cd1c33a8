"""A fit of the traces' levels that bad traces do not move.

It starts from medians, as USP's ampcor does, which find the bulk of each station's traces however
wild the rest are. Medians alone would take hundreds of iterations to tell long station trends from
offset and CMP trends, so each iteration is least squares with Cauchy's weights:

    weight[k] = 1 / (variance[k] (1 + (misfit[k] / (OUTLIER deviation[k]))**2))
"""

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.surface.amplitude.medians import group_medians, median
from rsfusp.surface.amplitude.terms import Terms

#: Cauchy's weights with this width lose 5 % of the efficiency of least squares on clean data.
OUTLIER = 2.4
#: The deviation of a normal distribution over the median of its absolute values.
PER_MEDIAN = 1.48
#: No trace is trusted beyond this, in dB.
MODEL_ERROR = 0.3
#: Traces this many dB below the others of their station were not recording.
DEAD_GAP = 10.0
#: Fewer of a station's traces than this share may be bursts of noise, unless the rest are
#: so many dB below the usual level that no working station would be.
LIVE_SHARE, DEAD_LEVEL = 0.15, 20.0
#: The most steps of conjugate gradients in an iteration.
STEPS = 60


class LevelFit:
    """Fits ``decibels``, one for each used trace. ``fitted`` is the model's level of each.

    ``recording`` is false for the traces of a station that was dead for most of its time, and
    ``intermittent`` true for such stations. An iteration sets ``trust``, from 0 for an outlier to
    1, and the stations' standard ``errors``.
    """

    def __init__(self, terms: Terms, decibels: Array) -> None:
        survey = terms.survey
        self.survey, self.terms = survey, terms
        self._mean = median(survey.comm, decibels)
        self.fitted = np.full(decibels.size, self._mean)
        self.recording = np.ones(decibels.size, bool)
        self.intermittent = np.zeros(len(survey.stations), bool)
        for end in (2, 0, 1):
            self._move(self._medians(end, decibels - self.fitted, self.recording))
        for end in (0, 1):
            self._find_dead(end, decibels - self.fitted)

    def iterate(self, decibels: Array, noise: Array | None = None) -> None:
        """One iteration. ``noise`` is each level's standard deviation, but for a common factor."""
        noise = np.ones(decibels.size) if noise is None else noise
        misfit = np.abs(decibels - self.fitted)
        counted = self.recording & np.isfinite(noise)
        factor = PER_MEDIAN * median(self.survey.comm, (misfit / noise)[counted])
        variance = ((factor + 1e-3) * noise) ** 2 + MODEL_ERROR**2
        self.trust = counted / (1 + (misfit / OUTLIER) ** 2 / variance)
        levels = (decibels - self._mean).astype(np.float32)
        self.terms.fit(levels, self.trust / variance, STEPS)
        self.fitted = self._mean + levels.astype(float)
        self.errors = self.terms.errors((decibels - self.fitted) ** 2)

    def _medians(self, end: int, values: Array, chosen: Array) -> Array:
        """By unknown, over the chosen traces of each source (0), receiver (1) or offset (2)."""
        terms = self.terms
        groups = terms.rows[chosen, end]
        found = group_medians(self.survey.comm, groups, values[chosen], terms.free.size)
        return np.asarray(found * terms.free)

    def _move(self, change: Array) -> None:
        self.terms.model[:, 0] += change
        self.fitted = self._mean + self.terms.model[self.terms.rows, 0].sum(axis=1)

    def _find_dead(self, end: int, misfit: Array) -> None:
        """Where most traces of a station are weak and the rest are usual, go by the rest."""
        comm, term = self.survey.comm, self.terms.model[:, 0]
        station = self.terms.rows[:, end]
        usual = (misfit > DEAD_GAP) & (np.abs(term[station] + misfit) < -term[station] / 2)
        live, fold = (comm.total(station, weights, term.size) for weights in (1.0 * usual, None))
        found = live > np.where(term < -DEAD_LEVEL, 0, np.maximum(LIVE_SHARE * fold, 1))
        if found.any():
            change = self._medians(end, misfit, usual & found[station])
            self.recording &= ~found[station] | (misfit > change[station] / 2)
            self.intermittent |= found[: self.intermittent.size]
            self._move(change)
