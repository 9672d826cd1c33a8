"""What every public function shares: taking data in any form, and keywords from its options."""

import functools
import inspect
import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from rsfusp.dataset import MAX_AXES, Array, Axis, Dataset
from rsfusp.errors import InputError
from rsfusp.geometry.words import as_table
from rsfusp.params import Options, Parameter, parameters

Result = TypeVar("Result")

_AXIS_KEY = re.compile(r"(o|d|label|unit)([1-9])")
_COORDINATE = Parameter(help="", default=0.0, kinds=(float,))


def as_dataset(data: Any, **described: Any) -> Dataset:
    """A Dataset from itself, an array, an RSF file's name or an ``m8r`` file.

    Keywords describe it further, under their RSF names: ``d1``, ``o1``, ``label2``, ``unit2`` and
    so on, and ``head``, ``offset`` and ``mask``. ``head="none"`` drops a header table.
    """
    head = described.pop("head", None)
    if _is_file(data):
        from rsfusp.api.files import read

        data = read(data, head="none" if head is not None else None)
    elif not isinstance(data, Dataset):
        samples = np.asarray(data)
        if samples.dtype.kind not in "biufc" or not samples.size or not samples.ndim:
            raise InputError("the data are not an array of numbers; give samples, time last")
        data = Dataset(samples, tuple(Axis(n, known=False) for n in reversed(samples.shape)))
    layout = data.layout
    axes = [layout.axis(number) for number in range(1, MAX_AXES + 1)]
    keys = dict(layout.keys)
    for key in [key for key in described if key not in ("offset", "mask")]:
        if not (match := _AXIS_KEY.fullmatch(key)):
            raise InputError(f"unknown keyword {key!r}; describe axes as d1=, o1=, label1=, ...")
        name, index, value = match[1], int(match[2]) - 1, described[key]
        value = replace(_COORDINATE, name=key).checked(value) if name in "od" else str(value)
        axes[index] = replace(axes[index], **{name: value}, known=axes[index].known or name == "d")
        keys[key] = str(value)
    if isinstance(head, str) and head == "none":
        layout = replace(layout, head=None)
    elif head is not None:
        layout = replace(layout, head=as_table(as_array(head) if _is_file(head) else head))
    if head is not None:
        keys.pop("head", None)
    companions: dict[str, Any] = {
        key: as_array(described[key])
        for key in ("offset", "mask")
        if described.get(key) is not None
    }
    layout = replace(layout, axes=tuple(axes[: len(layout.axes)]), keys=keys, **companions)
    return layout.holding(data.samples)  # type: ignore[no-any-return]


def as_array(values: Any) -> Array:
    """The samples of anything that ``as_dataset`` takes."""
    return as_dataset(values, head="none").samples if _is_file(values) else np.asarray(values)


def _is_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike) or type(data).__module__.endswith("m8r")


def public(
    options: type[Options], *, takes_complex: bool = False
) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Turn ``f(data: Dataset, options, *, extra=...)`` into ``f(data, **keywords)``.

    The keywords are the options' fields, ``f``'s own extras, and those of ``as_dataset``.
    ``f`` gets float32 samples (complex64 if it ``takes_complex``), which it must not change.
    """

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        first, _, *extras = inspect.signature(function).parameters.values()
        own = {extra.name for extra in extras} | {p.name for p in parameters(options)}

        @functools.wraps(function)
        def wrapper(data: Any, **keywords: Any) -> Result:
            described = {
                key: keywords.pop(key)
                for key in list(keywords)
                if key not in own
                and (key in ("head", "offset", "mask") or _AXIS_KEY.fullmatch(key))
            }
            if "dt" in keywords and "dt" not in own:
                raise InputError("unknown parameter 'dt'; give the sample interval as d1=")
            passed = {e.name: keywords.pop(e.name) for e in extras if e.name in keywords}
            dataset = as_dataset(data, **described)
            is_complex = dataset.samples.dtype.kind == "c"
            if is_complex and not takes_complex:
                raise InputError("the data are complex; give real traces")
            samples = np.ascontiguousarray(dataset.samples, "c8" if is_complex else "f4")
            chosen = options.build(keywords, dataset.axes[0].per_second)
            return function(replace(dataset, samples=samples), chosen, **passed)

        more = inspect.Parameter("axes_and_geometry", inspect.Parameter.VAR_KEYWORD)
        data = first.replace(name="data", annotation=inspect.Parameter.empty)
        document(wrapper, options, [data], [*extras, more])
        return wrapper

    return decorate


def document(
    function: Any,
    options: type[Options],
    before: list[inspect.Parameter],
    after: list[inspect.Parameter],
) -> None:
    """Show the options' fields in a function's signature and docstring."""
    declared, Keyword = parameters(options), inspect.Parameter
    keywords = [
        Keyword(p.name, Keyword.KEYWORD_ONLY, default=Keyword.empty if p.required else p.default)
        for p in declared
    ]
    function.__signature__ = inspect.Signature([*before, *keywords, *after])
    lines = "".join(f"\n{p.name}: {p.help}" for p in declared)
    function.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n{lines}"
