"""The parameters of the five programs."""

from dataclasses import dataclass

from rsfusp.errors import InputError
from rsfusp.geometry.gathers import GeometryOptions
from rsfusp.params import TIME, Options, param
from rsfusp.picks import PickOptions

MAX_SCANS = 10_000
_SPEED = "distance/s"


@dataclass(frozen=True, kw_only=True)
class ScanOptions(GeometryOptions):
    v0: float = param(
        above=0, high=1e9, unit=_SPEED, usp="v0", help="the velocity at the surface, such as 1500"
    )
    np: int | None = param(
        None,
        low=1,
        high=MAX_SCANS,
        usp="np",
        help="scan traces; by default one to two samples of far-offset moveout, and at most 400",
    )
    tpmin: float | None = param(
        None,
        unit=TIME,
        usp="tpmin",
        help="one end of the scan; by default 0, a straight line at v0. Negative Tp curves upward",
    )
    tpmax: float | None = param(
        None,
        unit=TIME,
        usp="tpmax",
        help="the other end; by default infinite, which is flat. Ends of unlike sign meet at flat",
    )
    offmin: float = param(0.0, low=0, usp="offmin", help="the least full offset used, unsigned")
    offmax: float | None = param(
        None, above=0, usp="offmax", help="the greatest full offset used, unsigned"
    )
    xref: float | None = param(
        None,
        above=0,
        high=1e12,
        help="the offset whose moveout is scanned evenly; by default the greatest in use",
    )
    nb: int = param(2, low=0, high=500, usp="nb", help="semblance sums 2 nb + 1 samples")

    def check(self) -> None:
        _in_order(self, "offmin", "offmax", equal=True)
        if (self.tpmin or 0) * (self.tpmax or 0) > 0:
            _in_order(self, "tpmin", "tpmax", equal=True)


@dataclass(frozen=True, kw_only=True)
class PanelOptions(Options):
    inv: bool = param(False, help="join a stack panel and semb= into a scan again")


@dataclass(frozen=True, kw_only=True)
class ConversionOptions(Options):
    formula: bool = param(
        False, help="take V = v0 sqrt(Tp/T0), in place of the hyperbola that fits over the offsets"
    )


@dataclass(frozen=True, kw_only=True)
class RangeOptions(ConversionOptions):
    vmin: float | None = param(
        None, above=0, unit=_SPEED, usp="vmin", help="the lowest velocity; by default 0.8 v0"
    )
    vmax: float | None = param(
        None, above=0, unit=_SPEED, usp="vmax", help="the highest velocity; by default 4 v0"
    )

    def check(self) -> None:
        _in_order(self, "vmin", "vmax")

    def limits(self, v0: float) -> tuple[float, float]:
        """The velocities allowed, on a scan made with this v0."""
        for name, value in (("vmin", self.vmin), ("vmax", self.vmax)):
            if value is not None:
                require_plausible(f"{name}={value:g}", value, v0)
        low = self.vmin or min(0.8 * v0, 0.5 * (self.vmax or 4 * v0))
        return low, self.vmax or max(4 * v0, 2 * low)


@dataclass(frozen=True, kw_only=True)
class VelocityOptions(RangeOptions):
    nv: int = param(100, low=1, high=MAX_SCANS, usp="nv", help="the number of velocities")
    dv: float | None = param(
        None, above=0, unit=_SPEED, usp="dv", help="the velocity step, in place of vmax"
    )

    def check(self) -> None:
        super().check()
        if self.dv is not None and self.vmax is not None:
            raise InputError("dv= and vmax= both set the velocity step; give one of them")


@dataclass(frozen=True, kw_only=True)
class StackOptions(RangeOptions, PickOptions):
    tnmo: tuple[float, ...] | None = param(None, unit=TIME, help="the times of a guide function")
    vnmo: tuple[float, ...] | None = param(None, above=0, unit=_SPEED, help="its velocities")
    dev: float = param(
        10.0, above=0, high=90, unit="%", help="how far the picks may stray from the guide"
    )
    smooth: float = param(
        1.0, low=0.01, high=1000, help="how stiff the velocity is in time; more is smoother"
    )

    def check(self) -> None:
        super().check()
        times, velocities = self.tnmo or (), self.vnmo or ()
        if len(times) != len(velocities) and (times or len(velocities) > 1):
            raise InputError("tnmo= and vnmo= differ in length; give a time for each velocity")
        if len(set(times)) < len(times):
            raise InputError("tnmo= has a time twice; give each once")


def _corner(number: int, kind: str) -> float | None:
    name = f"{kind[0]}{number}"
    limits = {"unit": TIME, "low": -1e9} if kind == "time" else {"unit": _SPEED, "above": 0}
    text = f"the {kind} of corner {number} of the mute zone"
    declared: float | None = param(None, usp=name, high=1e9, help=text, **limits)
    return declared


@dataclass(frozen=True, kw_only=True)
class InverseOptions(ConversionOptions, PickOptions):
    rs: int | None = param(None, usp="rs", help="the first record to work on; by default all")
    re: int | None = param(None, usp="re", help="the last record to work on")
    v1: float | None = _corner(1, "velocity")
    t1: float | None = _corner(1, "time")
    v2: float | None = _corner(2, "velocity")
    t2: float | None = _corner(2, "time")
    v3: float | None = _corner(3, "velocity")
    t3: float | None = _corner(3, "time")
    v4: float | None = _corner(4, "velocity")
    t4: float | None = _corner(4, "time")
    side: str = param(
        "inside",
        choices=("inside", "slower", "faster"),
        help="what to mute: inside the picks of mutefile=, or on one side of their curve",
    )
    taper: float = param(
        0.02, low=0, unit=TIME, help="the taper outside the zone, in time and in far-offset moveout"
    )
    thresh: float = param(
        3.5, low=0, high=100, help="a mute spares what is weaker than this times the scan's noise"
    )
    rho: bool = param(
        False, switches={"rho": True}, help="the quick method: the adjoint with a rho filter"
    )
    fl: float = param(0.0, low=0, unit="Hz", usp="fl", help="the lowest frequency that rho passes")
    fh: float | None = param(
        None, above=0, unit="Hz", usp="fh", help="the highest; by default the Nyquist frequency"
    )
    niter: int | None = param(
        None, low=1, high=10_000, help="iterations; by default 50 to invert and 30 to fit a mute"
    )
    eps: float | None = param(
        None,
        low=1e-6,
        high=1000,
        help="the inverse's damping; by default 0.001, and more for a panel that was edited",
    )

    @property
    def corners(self) -> list[tuple[float, float]]:
        """The (time, velocity) of each corner that was given."""
        pairs = [(getattr(self, f"t{n}"), getattr(self, f"v{n}")) for n in (1, 2, 3, 4)]
        return [pair for pair in pairs if pair != (None, None)]

    def check(self) -> None:
        _in_order(self, "rs", "re", equal=True)
        if self.rho:
            _in_order(self, "fl", "fh")
        names = [f"{kind}{n}" for n in (1, 2, 3, 4) for kind in "vt"]
        given = [name for name in names if getattr(self, name) is not None]
        needed = names[:4] if set(given) <= set(names[:4]) else names
        if given and given != needed:
            missing = " ".join(f"{name}=" for name in needed if name not in given)
            raise InputError(f"the mute zone needs two corners or four; give {missing}")


def _in_order(options: Options, first: str, second: str, *, equal: bool = False) -> None:
    low, high = getattr(options, first), getattr(options, second)
    if low is not None and high is not None and (low > high or (low == high and not equal)):
        raise InputError(f"{first}={low:g} must be less than {second}={high:g}; correct one")


def require_plausible(what: str, velocity: float, v0: float) -> None:
    """Refuse a velocity that is in another unit than the scan's."""
    if not v0 / 100 <= velocity <= v0 * 100:
        raise InputError(f"{what} is far from the scan's v0={v0:g}; give it in the same unit")
