"""The stations as a line: the order in which they are visited, their smoothing and their mean."""

from functools import cached_property

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.geometry.stations import nearest_points
from rsfusp.surface.options import SolverOptions
from rsfusp.surface.prepare.survey import Survey


def wrapped(angles: Array) -> Array:
    return np.asarray(angles - 2 * np.pi * np.round(angles / (2 * np.pi)))


def reversals(angles: Array) -> Array:
    """Half a turn for each station of reversed polarity, which must not be damped away."""
    return np.asarray(np.pi * np.sign(angles) * (np.abs(angles) > 0.75 * np.pi))


class StationLine:
    """Values are (unknown, term) arrays. ``angle`` names a column that is an angle, if one is."""

    def __init__(self, survey: Survey, options: SolverOptions) -> None:
        self._survey = survey
        self._random = np.random.default_rng(options.ised)
        self._smoothing = np.array([options.dsp, options.drp])[survey.stations.kind]
        self._kinds = [np.flatnonzero(survey.active & (survey.stations.kind == k)) for k in (0, 1)]

    def groups(self, per_kind: int) -> list[Array]:
        """Every station once, in random groups of sources or of receivers, in random order."""
        groups = [
            group
            for stations in self._kinds
            for group in np.array_split(self._random.permutation(stations), per_kind)
            if group.size
        ]
        return [groups[index] for index in self._random.permutation(len(groups))]

    def smoothed(
        self, group: Array, estimates: Array, values: Array, angle: int | None = None
    ) -> Array:
        """Take dsp or drp of the second difference from the new estimates of a group.

        That moves each toward the straight line between its neighbours' current values.
        """
        if not self._smoothing[group].any():
            return estimates
        neighbours, weights = self._neighbours
        differences = values[neighbours[group]] - estimates[:, None]
        if angle is not None:
            differences[..., angle] = wrapped(differences[..., angle])
        pull = np.einsum("gn,gnt->gt", weights[group], differences)
        return np.asarray(estimates + self._smoothing[group, None] * pull)

    @property
    def smooths(self) -> bool:
        return bool(self._smoothing.any())

    def smoothed_all(self, estimates: Array, angle: int | None = None) -> Array:
        """Where repeated visits would leave the stations, if their estimates stayed as they are."""
        active, values = np.flatnonzero(self._survey.active), estimates.copy()
        # Each round leaves a share d of the error, so this many leave about 1 %.
        for _ in range(min(int(5 / (1 - self._smoothing.max())), 500) * self.smooths):
            values[active] = self.smoothed(active, estimates[active], values, angle)
        return values

    def without_means(self, values: Array, counted: Array, angle: int) -> Array:
        """With the mean of the ``counted`` values removed, which no stack can detect.

        That is done for each kind and each part of the survey. Reversals are no part of a mean.
        """
        sets = np.unique(self.kinds + 2 * self._survey.parts, return_inverse=True)[1]
        counted = np.broadcast_to(counted, values.shape)

        def mean(column: Array, among: Array) -> Array:
            sums, counts = np.bincount(sets, column * among), np.bincount(sets, among)
            return np.asarray(sums / np.maximum(counts, 1))[sets]

        values, angles = values.copy(), values[:, angle]
        sine, cosine = (mean(part(angles), counted[:, angle]) for part in (np.sin, np.cos))
        values[:, angle] = wrapped(angles - np.arctan2(sine, cosine))
        for term, column in enumerate(values.T):
            column -= mean(column - reversals(column) * (term == angle), counted[:, term])
        return values

    @property
    def kinds(self) -> Array:
        """The sets whose means are zero in the end: sources and receivers, or one set if tied."""
        tied = (self._survey.unknown != np.arange(self._smoothing.size)).any()
        return self._survey.stations.kind * (not tied)

    @cached_property
    def _neighbours(self) -> tuple[Array, Array]:
        """For each station, the nearest of its kind and the nearest on the other side of it."""
        count = self._smoothing.size
        neighbours, weights = np.zeros((count, 2), int), np.zeros((count, 2))
        for stations in (stations for stations in self._kinds if stations.size > 1):
            place, rows = self._survey.place[stations], np.arange(stations.size)
            distance, near = nearest_points(place, place, min(stations.size, 9))
            distance, near = distance[:, 1:] + 1e-9, near[:, 1:]
            toward = place[near] - place[:, None]
            opposite = (toward * toward[:, :1].conj()).real < 0
            other = opposite.argmax(axis=1)  # at the end of a line, the nearest again
            neighbours[stations] = stations[np.column_stack([near[:, 0], near[rows, other]])]
            pair = np.column_stack([distance[rows, other], distance[:, 0]])
            weights[stations] = pair / pair.sum(axis=1, keepdims=True)
        return neighbours, weights
