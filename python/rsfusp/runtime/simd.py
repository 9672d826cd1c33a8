"""Vector registers for Numba kernels, and the decorator that `native.load_kernels` looks for.

A *tile* is TILE consecutive float32 samples held in registers. LLVM splits it into whatever the
processor has (SSE, AVX2, AVX-512, NEON). Numba's own vectorizer cannot keep a sum over traces in
registers, and goes through memory for each term.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Annotated, Any, get_args

import numba
import numpy as np
from llvmlite import ir
from numba import cfunc, njit
from numba.extending import intrinsic, models, overload, register_model

# Only part of Numba is annotated.
types: Any = numba.types

#: Two tiles of running sums and their operands fit the sixteen registers of AVX2.
TILE = 32

_FLOATS = types.CPointer(types.float32)
_SCALARS = {int: types.int64, float: types.float32}

#: Annotations for a kernel's arrays. Its scalars are ``int`` (64 bits) and ``float`` (32 bits).
Floats = Annotated[Any, _FLOATS]
Doubles = Annotated[Any, types.CPointer(types.float64)]
Integers = Annotated[Any, types.CPointer(types.int64)]

_VECTOR = ir.VectorType(ir.FloatType(), TILE)
_COMPILE: Any = {"error_model": "numpy", "_nrt": False, "boundscheck": False}

#: Decorator for a function that kernels call.
helper: Callable[[Callable[..., Any]], Callable[..., Any]] = njit(inline="always", **_COMPILE)


def kernel(registry: dict[str, Any]) -> Callable[[Callable[..., None]], None]:
    """Compile a function for its annotated types, and enter it in its module's KERNELS."""

    def register(function: Callable[..., None]) -> None:
        hints = [hint for name, hint in function.__annotations__.items() if name != "return"]
        arguments = [_SCALARS.get(hint) or get_args(hint)[1] for hint in hints]
        compiled = cfunc(types.void(*arguments), **_COMPILE)(function)
        registry[function.__name__] = compiled, arguments

    return register


@helper
def turned(value: Any, angle: Any) -> Any:
    """A (real, imaginary) pair of floats or tiles times exp(i angle), to within 1e-6.

    These are Taylor's series for the half angle, which unlike the library's vectorize.
    """
    one, two, turns = np.float32(1), np.float32(2), angle * np.float32(1 / (2 * np.pi))
    rounds = np.float32(3 * 2**22)  # a sum of this size has no room for a fraction
    half = (turns - ((turns + rounds) - rounds)) * np.float32(np.pi)
    square = half * half
    sine, cosine = one - square * np.float32(1 / 156), one - square * np.float32(1 / 132)
    for order in range(10, 0, -2):
        sine = one - sine * (square * np.float32(1 / (order * (order + 1))))
        cosine = one - cosine * (square * np.float32(1 / (order * (order - 1))))
    sine = sine * half
    real, imaginary = one - two * sine * sine, two * sine * cosine
    return value[0] * real - value[1] * imaginary, value[0] * imaginary + value[1] * real


class _TileType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Tile")


_TILE = _TileType()


@register_model(_TileType)
class _TileModel(models.PrimitiveModel):
    def __init__(self, manager: Any, tile_type: Any) -> None:
        super().__init__(manager, tile_type, _VECTOR)  # type: ignore[no-untyped-call]


def _address(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _VECTOR.as_pointer())


def _load(_typing: Any, pointer: Any, index: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_address(builder, *values), align=4)

    return _TILE(_FLOATS, types.int64), generate


def _store(_typing: Any, pointer: Any, index: Any, tile: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> None:
        builder.store(values[2], _address(builder, *values[:2]), align=4)

    return types.void(_FLOATS, types.int64, _TILE), generate


def _shuffled(builder: Any, both: Any, lanes: Iterable[int]) -> Any:
    order = list(lanes)
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(*both, mask)


def _parts(_typing: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [_shuffled(builder, values, range(at, 2 * TILE, 2)) for at in (0, 1)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_TILE, 2)(_TILE, _TILE), generate


def _pairs(_typing: Any, real: Any, imaginary: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = [at // 2 + at % 2 * TILE for at in range(2 * TILE)]
        halves = [_shuffled(builder, values, lanes[at : at + TILE]) for at in (0, TILE)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(_TILE, 2)(_TILE, _TILE), generate


def _spread(builder: Any, value: Any) -> Any:
    blank, lane = ir.Constant(ir.VectorType(value.type, TILE), ir.Undefined), ir.IntType(32)
    first = builder.insert_element(blank, value, lane(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(lane, TILE), None))


def _fill(_typing: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _spread(builder, values[0])

    return _TILE(types.float32), generate


def _prefetch(_typing: Any, pointer: Any, index: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> None:
        word, address = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [address, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address], kind)
        start = builder.bitcast(builder.gep(values[0], [values[1]]), address)
        for line in range(0, 4 * TILE, 64):
            builder.call(function, [builder.gep(start, [word(line)]), word(0), word(3), word(1)])

    return types.void(_FLOATS, types.int64), generate


def _root(_typing: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = values[0].type
        name = f"llvm.sqrt.v{TILE}f32" if isinstance(kind, ir.VectorType) else "llvm.sqrt.f32"
        declared = builder.module.globals.get(name)
        declared = declared or ir.Function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(declared, values)

    return value(value), generate


def _total(_typing: Any, tile: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        lanes, width = values[0], TILE
        while width := width // 2:
            halves = (_shuffled(builder, [lanes] * 2, range(at, at + width)) for at in (0, width))
            lanes = builder.fadd(*halves)
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return types.float32(tile), generate


def _store_places(
    _typing: Any, out: Any, index: Any, tile: Any, latest: Any, first: Any, stride: Any
) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> None:
        out, index, tile, latest, first, stride = values
        zero, latest = ir.Constant(tile.type, None), _spread(builder, latest)
        tile = builder.select(builder.fcmp_ordered("<", tile, latest), tile, latest)
        tile = builder.select(builder.fcmp_ordered(">", tile, zero), tile, zero)
        wide = ir.VectorType(ir.IntType(64), TILE)
        columns = builder.sext(builder.fptosi(tile, ir.VectorType(ir.IntType(32), TILE)), wide)
        rows = builder.mul(ir.Constant(wide, list(range(TILE))), _spread(builder, stride))
        rows = builder.add(rows, _spread(builder, builder.mul(first, stride)))
        address = builder.bitcast(builder.gep(out, [index]), wide.as_pointer())
        builder.store(builder.add(rows, columns), address, align=8)

    return types.void(out, types.int64, tile, types.float32, types.int64, types.int64), generate


def _leading_zeros(_typing: Any, tile: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        live = builder.fcmp_unordered("!=", values[0], ir.Constant(values[0].type, None))
        count = builder.cttz(builder.bitcast(live, ir.IntType(TILE)), ir.IntType(1)(0))
        return builder.zext(count, ir.IntType(64))

    return types.int64(tile), generate


def _overload_arithmetic(symbol: Any, instruction: str) -> None:
    def lanewise(_typing: Any, left: Any, right: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=("contract",))

        return _TILE(_TILE, _TILE), generate

    apply: Any = intrinsic(lanewise)

    def select(left: Any, right: Any) -> Any:
        return {
            (_TILE, _TILE): lambda left, right: apply(left, right),
            (_TILE, types.float32): lambda left, right: apply(left, fill(right)),
            (types.float32, _TILE): lambda left, right: apply(fill(left), right),
        }.get((left, right))

    overload(symbol, jit_options=_COMPILE, strict=False)(select)


#: ``load(pointer, index)``: the tile that starts at ``pointer[index]``.
load: Callable[..., Any] = intrinsic(_load)
#: ``store(pointer, index, tile)``.
store: Callable[..., None] = intrinsic(_store)
#: ``fill(value)``: a tile with that value throughout.
fill: Callable[..., Any] = intrinsic(_fill)
#: ``parts(first, second)``: the real and imaginary tiles of two of interleaved complex values.
parts: Callable[..., Any] = intrinsic(_parts)
#: ``pairs(real, imaginary)``: the inverse of that.
pairs: Callable[..., Any] = intrinsic(_pairs)
#: ``prefetch(pointer, index)``: start to bring that tile from memory.
prefetch: Callable[..., None] = intrinsic(_prefetch)
#: ``leading_zeros(tile)``: how many lanes come before the first that is not zero.
leading_zeros: Callable[..., Any] = intrinsic(_leading_zeros)
#: ``store_places(out, index, tile, latest, first, stride)``: the flat index of each lane's column,
#: cut to a whole number from 0 to `latest`, in the rows from `first` on.
store_places: Callable[..., None] = intrinsic(_store_places)
#: ``root(value)``, of a float or a tile.
root: Callable[..., Any] = intrinsic(_root)
#: ``total(tile)``: the sum of its lanes, by halves.
total: Callable[..., Any] = intrinsic(_total)

_overload_arithmetic(operator.add, "fadd")
_overload_arithmetic(operator.sub, "fsub")
_overload_arithmetic(operator.mul, "fmul")
_overload_arithmetic(operator.truediv, "fdiv")
