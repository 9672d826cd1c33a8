"""The traces that have a source and a receiver, and what the headers say of those stations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsfusp.core.dataset import Array, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.binning.projection import ANGLE_UNITS
from rsfusp.geometry.binning.survey import Survey, usable_positions
from rsfusp.geometry.dead import allowed
from rsfusp.geometry.scaled import scaled
from rsfusp.geometry.stations import CubeOptions, locate, nearest_points


def medians_by(group: Array, values: Array, count: int) -> Array:
    """The median of each group's finite values, and NaN for a group without any."""
    finite = np.isfinite(values)
    group, values = group[finite], values[finite]
    ordered = np.append(values[np.lexsort((values, group))], np.nan)
    size = np.bincount(group, minlength=count)
    start = np.cumsum(size) - size
    middle = (ordered[start + (size - 1) // 2] + ordered[start + size // 2]) / 2
    return np.where(size > 0, middle, np.nan)


def interpolation(points: Array, among: Array, interval: float) -> tuple[Array, Array]:
    """The two nearest of ``among``, and weights that are linear between them; each (point, 2)."""
    distance, index = nearest_points(points, among, min(2, among.size))
    weight = 1 / (distance + 1e-6 * interval)
    return index, weight / weight.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Spread:
    """Arrays by trace have a value for each of ``rows``, the traces' places in the data.

    A shot is one record: several can share a source station.
    """

    rows: Array
    survey: Survey
    fldr: Array
    layout: Layout

    @classmethod
    def of(cls, layout: Layout, options: CubeOptions) -> "Spread":
        rows = np.flatnonzero(allowed(layout, slice(None)))
        found = locate(layout, options.for_stations(), rows)
        ends = np.array([found.source, found.receiver])
        usable = usable_positions(ends, found.record, "add them with sfuspgeom")
        spread = cls(
            rows[usable],
            Survey.of(ends[0, usable], ends[1, usable], found.record[usable]),
            found.record[usable],
            layout,
        )
        if spread.word("counit")[0] in ANGLE_UNITS:
            raise InputError("the coordinates are longitudes and latitudes; run sfuspgeom first")
        return spread

    def word(self, name: str) -> Array:
        """A header word of each trace, with its scalar applied. A cube has zeros."""
        head = self.layout.head
        return np.zeros(self.rows.size) if head is None else scaled(head, name)[self.rows]

    @property
    def offset(self) -> Array:
        return self.survey.offset

    @property
    def shot(self) -> Array:
        return self.survey.record

    @property
    def receiver(self) -> Array:
        return self.survey.receivers.index

    @cached_property
    def shot_count(self) -> int:
        return int(self.shot.max()) + 1

    @property
    def receiver_count(self) -> int:
        return self.survey.receivers.places.size

    def by_shot(self, values: Array) -> Array:
        return medians_by(self.shot, values, self.shot_count)

    def by_receiver(self, values: Array) -> Array:
        return medians_by(self.receiver, values, self.receiver_count)

    @cached_property
    def shot_station(self) -> Array:
        return self.by_shot(self.survey.sources.index).astype(int)

    @cached_property
    def shot_place(self) -> Array:
        return np.asarray(self.survey.sources.places[self.shot_station])

    @cached_property
    def beside_shots(self) -> tuple[Array, Array]:
        """The ``interpolation`` from the receivers to the shots."""
        return interpolation(self.shot_place, self.survey.receivers.places, self.survey.interval)

    def at_shots(self, by_receiver: Array) -> Array:
        index, weight = self.beside_shots
        return np.asarray((by_receiver[index] * weight).sum(axis=1))

    @cached_property
    def depth(self) -> Array:
        """Of each shot below the surface."""
        return np.abs(self.by_shot(self.word("sdepth")))

    @cached_property
    def uphole(self) -> Array:
        """Of each shot, in seconds, and zero if it is unknown or the shot is not buried."""
        return np.asarray(np.maximum(self.by_shot(self.word("sut")), 0) / 1000 * (self.depth > 0))

    @cached_property
    def elevations(self) -> tuple[Array, Array, int]:
        """The surface at the shots and at the receivers, and how many of them had a blank.

        Zero is a blank, which the neighbours fill, if they stand far above or below it, or if all
        the shots or all the receivers have it.
        """
        height = np.append(self.by_shot(self.word("selev")), self.by_receiver(self.word("gelev")))
        places, blank = np.append(self.shot_place, self.survey.receivers.places), height == 0
        if blank.all() or not blank.any():
            return height[: self.shot_count], height[self.shot_count :], 0
        index, weight = interpolation(places[blank], places[~blank], self.survey.interval)
        near = (height[~blank][index] * weight).sum(axis=1)
        apart = np.abs(places[blank] - places[~blank][index[:, 0]])
        # No ground falls to zero more steeply than 45 degrees.
        cliff = np.abs(near) > np.maximum(apart, self.survey.interval)
        cliff |= blank[: self.shot_count].all() or blank[self.shot_count :].all()
        height[blank] = np.where(cliff, near, 0)
        return height[: self.shot_count], height[self.shot_count :], int(cliff.sum())

    @property
    def warnings(self) -> list[str]:
        found = []
        if lost := int(allowed(self.layout, slice(None)).sum()) - self.rows.size:
            found.append(f"{lost} traces have no position, or one far away, and pass unchanged")
        if blank := self.elevations[2]:
            found.append(f"{blank} stations have no elevation, and take that of their neighbours")
        return found

    def station_numbers(self) -> Array:
        """Of the sources and then the receivers: those that sfuspgeom wrote, or a count from 1."""
        parts = []
        for end, name in ((self.survey.sources, "unass1"), (self.survey.receivers, "unass2")):
            numbers = medians_by(end.index, self.word(name), end.places.size)
            distinct = np.unique(numbers).size == numbers.size
            parts.append(numbers if distinct else 1.0 + np.arange(numbers.size))
        return np.concatenate(parts)

    @cached_property
    def axis(self) -> complex:
        """The unit vector along which most offsets lie."""
        vectors = self.survey.receiver - self.survey.source
        return complex(np.exp(0.5j * np.angle(np.sum(vectors**2))))
