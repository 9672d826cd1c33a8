"""Guide functions and mute zones, from parameters or from picks at control records."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from rsfusp.dataset import Array, Dataset
from rsfusp.errors import InputError
from rsfusp.optical.moveout import Reals
from rsfusp.optical.options import InverseOptions, StackOptions, require_plausible
from rsfusp.optical.source import Source
from rsfusp.optical.zone import Mute, Zone, beside, polygon
from rsfusp.picks import Picks, Segment
from rsfusp.signal.velocity import along_line

_MOST_CORNERS = 2000


@dataclass(frozen=True)
class Guide:
    """Velocity functions (seconds, velocities), and each gather's fractional place among them."""

    functions: list[tuple[Reals, Reals]]
    places: Reals
    times: Reals

    def at(self, number: int) -> Reals:
        place = self.places[number]
        before, after = (
            np.interp(self.times, *self.functions[int(end(place))]) for end in (np.floor, np.ceil)
        )
        return np.asarray(before + place % 1 * (after - before))

    def extremes(self) -> tuple[float, float]:
        ends = np.array([(speeds.min(), speeds.max()) for _, speeds in self.functions])
        return float(ends.min()), float(ends.max())


def make_guide(
    source: Source, options: StackOptions, given: Picks | Dataset | None
) -> Guide | None:
    per_second, times = source.scan.layout.time.per_second, source.grid.time.values
    places = np.zeros(source.scan.count)
    if options.vnmo is not None:
        if given is not None:
            raise InputError("guide= and vnmo= are two guides; give one")
        source.scan.layout.time.check_times(options.tnmo or (), "tnmo")
        seconds = np.array(options.tnmo or [0.0]) / per_second
        functions = [_in_time_order(seconds, np.array(options.vnmo))]
    elif isinstance(given, Picks):
        parts = given.by_position()
        functions = [_in_time_order(p.time / per_second, _velocities(p)) for p in parts]
        places = np.interp(source.records, [p.position[0] for p in parts], np.arange(len(parts)))
    elif given is not None:
        try:
            field = along_line(given, source.layout, source.options)
        except InputError as error:
            raise InputError(str(error).replace("velocity=", "guide=")) from None
        functions = [(field.seconds, speeds) for speeds in field.functions]
        if field.places.size > 1:
            numbers = field.numbers
            rank = source.indices if numbers is None else np.searchsorted(numbers, source.records)
            places = field.places[rank]
    else:
        return None
    guide = Guide(functions, places, times)
    for velocity in guide.extremes():
        require_plausible(f"the guide's velocity {velocity:g}", velocity, source.grid.v0)
    return guide


def _in_time_order(times: Reals, velocities: Reals) -> tuple[Reals, Reals]:
    order = np.argsort(times, kind="stable")
    return times[order], velocities[order]


def _velocities(segment: Segment) -> Reals:
    if segment.value is None:
        raise InputError("guide= has traces for velocities; give rows of record, time, velocity")
    return segment.value


def make_mutes(source: Source, options: InverseOptions, picks: Picks | None) -> list[Mute]:
    """The zone of the corners and those of the picks, whichever there are."""
    mutes = []
    if options.corners:
        time, velocity = np.array(options.corners).T
        zone = _zone(Segment(time, time, velocity), source, "inside", "the mute zone")
        mutes.append(Mute([1], [[zone]]))
    if picks is None:
        if options.side != "inside":
            raise InputError(f"side={options.side} applies to picks; give them as mutefile=")
        return mutes
    records, zones = [], []
    for record, parts in groupby(picks.by_position(), lambda part: float(part.position[0])):
        name = f"the zone of record {record:g} in {picks.source}"
        records.append(record)
        zones.append([_zone(part, source, options.side, name) for part in parts])
    return [*mutes, Mute(records, zones, curves=options.side != "inside")]


def _zone(picks: Segment, source: Source, side: str, name: str) -> Zone:
    grid, in_velocity = source.grid, picks.value is not None
    if picks.time.size > _MOST_CORNERS:
        raise InputError(f"{name} has {picks.time.size} corners; keep to {_MOST_CORNERS}")
    times = picks.time / source.scan.layout.time.per_second
    if times.min() > grid.time.last:
        raise InputError(f"{name} is outside the record; give its times in the unit of axis 1")
    if picks.value is not None:
        places = picks.value
        nearest = float(np.clip(grid.v0, places.min(), places.max()))
        require_plausible(f"the velocity {nearest:g} of {name}", nearest, grid.v0)
        if places.min() <= 0:
            raise InputError(f"{name} has a velocity that is not positive; correct it")
        edge = grid.v0 * (1e-3 if side == "slower" else 1e4)
    else:
        assert picks.trace is not None
        places = picks.trace - 1
        if places.min() > grid.moveout.n:
            raise InputError(f"{name} is past the scan's {grid.moveout.n} traces; pick on the scan")
        edge = max(grid.moveout.n, places.max()) if side == "slower" else min(-1, places.min())
    points = np.stack([times, places], axis=1)
    if side == "inside":
        return Zone(polygon(points, grid.time.last, name), in_velocity)
    return Zone(beside(points, grid.time.o, grid.time.last, edge), in_velocity)


def stray_controls(source: Source, picks: Picks) -> list[str]:
    """A warning if the picks' records look like another kind of number than the gathers'."""
    controls: Array = np.unique(np.concatenate([part.position for part in picks.segments]))
    numbers = source.gathers.numbers
    first, last = (1, source.gathers.count) if numbers is None else (numbers.min(), numbers.max())
    if controls.size == 1 or (controls[0] <= last and controls[-1] >= first):
        return []
    return [
        f"{picks.source} has records {controls[0]:g} to {controls[-1]:g} and the gathers are "
        f"{first} to {last}, so its nearest record serves for all"
    ]
