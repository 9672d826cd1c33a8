"""The azimuths of converted waves, from source to receiver, and the gathers they form."""

from dataclasses import replace

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.core.picks import Curve
from rsfusp.geometry.scaled import position
from rsfusp.shear.components import Components
from rsfusp.shear.correct.record import RADIAL, UNKNOWN, recorded_heading
from rsfusp.shear.model.converted import Converted

_NARROW = 0.1  # sin^2 of twice 9 degrees: nearer to an axis, the weaker wave is under a sixth
_POLARIZED = 0.4  # of the energy; a fit makes up to a third of it seem so in the wrong frame
_ASKEW = 10.0  # degrees, more than a horizontal geophone is usually known to


def heading_of(data: Components, frame: str | None) -> Curve | str:
    """Where component 1 points, as ``recorded_heading`` gives it, unless ``frame`` says."""
    if frame is None:
        return recorded_heading(data.layout)
    return RADIAL if frame == "rt" else Curve.constant(0)


def per_trace(data: Components, azimuth: Curve | Array) -> Array:
    """Degrees for each trace, from a curve, or from values for all, each trace or one gather."""
    if isinstance(azimuth, Curve):
        return Curve(azimuth.position, np.unwrap(azimuth.value, period=360)).at(data.cdp)
    values, sizes = np.ravel(azimuth).astype(float), {1, data.layout.axis(2).n, data.count}
    if values.size not in sizes or not np.isfinite(values).all():
        raise InputError(
            f"azimuth= holds {values.size} values, or one that is not finite; give degrees for "
            f"each trace: {' or '.join(map(str, sorted(sizes)))} values"
        )
    return np.resize(values, data.count)


def converted_rays(
    data: Components, azimuth: Curve | Array | None, frame: str | None
) -> tuple[Components, Converted]:
    """Directions count from the data's own component 1, or from x if that is radial.

    A given ``azimuth`` counts from there too. The header table's are turned with the components.
    """
    heading, head = heading_of(data, frame), data.layout.head
    if azimuth is not None:
        degrees = per_trace(data, azimuth)
    else:
        ray = np.zeros(1)
        if head is not None:
            ray = position(head, "g") - position(head, "s")
        if not ray.any():
            raise InputError(
                "the traces have no azimuths; give a header table with sx, sy, gx and gy as "
                "head=, or give azimuth="
            )
        if heading == UNKNOWN:
            raise InputError(
                "sfrottnsr has turned the components by angles that vary within a gather; "
                "turn them back and give frame=xy, or give azimuth="
            )
        turned = heading.at(data.cdp) if isinstance(heading, Curve) else 0
        data, degrees = replace(data, usable=ray != 0), np.degrees(np.angle(ray)) - turned
    return data, Converted(degrees, degrees * (heading == RADIAL))


def in_gathers(data: Components, rays: Converted) -> tuple[Components, tuple[str, ...]]:
    """One panel of traces whose azimuths differ is one gather, and so is a table without CDPs."""
    layout, together = data.layout, replace(data, positions=np.ones(data.count))
    if layout.head is None:
        one_panel = layout.axis(2).n == data.count
        return together if one_panel and np.ptp(rays.azimuth) else data, ()
    if data.count == 1 or data.cdp.any():
        return data, ()
    return together, (
        f"{data.options.ckey} is zero on every trace, so they are taken as one gather; "
        "set ckey= to the header word that numbers the gathers, if there are several",
    )


def one_sided(rays: Converted, groups: Array) -> Array:
    """True for each run of traces whose azimuths are all about parallel or perpendicular.

    Such a gather has a null. The mean of ``resolution`` is least, over all fast directions, at
    half of 1 minus the length of the mean of exp(4i azimuth).
    """
    total = np.add.reduceat(np.exp(4j * np.radians(rays.azimuth)), groups)
    return np.asarray(1 - np.abs(total) / np.diff(groups, append=rays.azimuth.size) < 2 * _NARROW)


def nulls(rays: Converted, groups: Array, splitting: Array) -> Array:
    """True for each run whose azimuths lie along its axes, or that may hide its splitting so."""
    sizes = np.diff(groups, append=rays.azimuth.size)
    resolution = np.add.reduceat(rays.resolution(np.repeat(splitting, sizes)), groups) / sizes
    return np.where(splitting == 0, one_sided(rays, groups), resolution < _NARROW)


def null_warning(where: str) -> str:
    return (
        f"the azimuths cannot resolve the splitting {where}, a null: the waves are polarized "
        "close to the fast or the slow direction, or are not split; add other azimuths"
    )


def polarization(parts: Array) -> complex:
    """Of radial and transverse samples. Its angle is twice that of their motion from the radial."""
    return complex(((parts[:, 0] + 1j * parts[:, 1]) ** 2).sum(dtype=complex))


def polarization_warnings(found: complex, energy: float) -> tuple[str, ...]:
    """From the ``polarization`` and the energy of corrected waves, which should be radial."""
    degrees = np.degrees(np.angle(found)) / 2
    if abs(found) < _POLARIZED * energy:
        how = "are little stronger on the radial than across it"
    elif abs(degrees) > _ASKEW:
        how = f"move at {degrees:.0f} degrees to the radial"
    else:
        return ()
    return (
        f"the corrected waves {how}; check the azimuths, frame=, the noise, and the order, sign "
        "and direction of the two components",
    )
