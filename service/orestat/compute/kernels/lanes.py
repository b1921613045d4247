"""Eight doubles as one value, so that a kernel solves eight small problems at once.

A `Lanes` value takes `+ - * /` with another or with a number. It becomes one LLVM vector, so
the arithmetic is SIMD on any processor without relying on the compiler's loop vectoriser.
Lanes never mix, so a problem's answer does not depend on which others it was solved beside.
Except for `lane_rows`, the functions here work only inside kernels.
"""

import math
import operator
import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from orestat.compute.arrays import Floats

LANES = 8
Lanes: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_FUSE = ("contract",)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


def lane_rows(*shape: int) -> Floats:
    """An array of zeros, (*shape, LANES), for a kernel to `load` from and `store` to.

    It is aligned so that each row of eight numbers fills exactly one cache line.
    """
    size = math.prod(shape) * LANES
    memory = np.zeros(size + LANES)
    skip = -memory.__array_interface__["data"][0] % (8 * LANES) // 8
    return memory[skip : skip + size].reshape(*shape, LANES)


def _repeat(builder: Any, scalar: Any) -> Any:
    index = ir.IntType(32)
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    first = builder.insert_element(empty, scalar, index(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(index, LANES), None))


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The arguments as vectors: a number stands for itself in every lane."""
    return [
        value
        if kind == _lanes
        else _repeat(builder, context.cast(builder, value, kind, types.float64))
        for kind, value in zip(kinds, values, strict=True)
    ]


def _operation(emit: Callable[..., Any], arity: int, result: Any = _lanes) -> Callable[..., Any]:
    """A kernel function of `arity` lanes or numbers, whose code `emit(builder, *vectors)` gives."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature.args, values))

    typers: dict[int, Callable[..., Any]] = {
        1: lambda _, a: (result(a), generate),
        2: lambda _, a, b: (result(a, b), generate),
        4: lambda _, a, b, c, d: (result(a, b, c, d), generate),
    }
    compiled: Callable[..., Any] = intrinsic(typers[arity])
    return compiled


def _llvm(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, vectors)


def _choose(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _any_below(builder: Any, a: Any, b: Any) -> Any:
    mask = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


def _quick_sqrt(builder: Any, x: Any) -> Any:
    # AVX-512 estimates y = 1/√x to 14 bits. With e = 1 − x·y², the root is x·y/√(1 − e), and four
    # terms of that series reach double precision in half the time of the exact instruction.
    if "+avx512f" not in cpu_target.target_context.codegen().magic_tuple()[2].split(","):
        return _llvm(builder, "sqrt", x)

    def number(value: float) -> Any:
        return ir.Constant(_DOUBLES, [value] * LANES)

    def multiply_add(a: Any, b: Any, c: Any) -> Any:
        return _llvm(builder, "fma", a, b, c)

    every_lane, least = ir.IntType(LANES)(-1), number(sys.float_info.min)
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES, _DOUBLES, every_lane.type])
    estimate = cgutils.get_or_insert_function(
        builder.module, kind, "llvm.x86.avx512.rsqrt14.pd.512"
    )
    y = builder.call(estimate, [_choose(builder, least, x, x, least), x, every_lane])
    rough = builder.fmul(x, y)
    e = multiply_add(builder.fneg(rough), y, number(1.0))
    series = multiply_add(multiply_add(e, number(5 / 16), number(3 / 8)), e, number(1 / 2))
    return multiply_add(builder.fmul(rough, e), series, rough)


def _power_of_two(builder: Any, whole: Any) -> Any:
    # Adding 2^52 leaves the biased exponent in the low bits, from where it is shifted up.
    biased = builder.fadd(whole, ir.Constant(_DOUBLES, [2.0**52 + 1023] * LANES))
    bits = builder.shl(builder.bitcast(biased, _BITS), ir.Constant(_BITS, [52] * LANES))
    return builder.bitcast(bits, _DOUBLES)


def _binary_exponent(builder: Any, positive: Any) -> Any:
    # The biased exponent is put in the low bits of 2^52, and both are then subtracted.
    biased = builder.lshr(builder.bitcast(positive, _BITS), ir.Constant(_BITS, [52] * LANES))
    large = builder.bitcast(ir.Constant(_DOUBLES, [2.0**52] * LANES), _BITS)
    value = builder.bitcast(builder.or_(biased, large), _DOUBLES)
    return builder.fsub(value, ir.Constant(_DOUBLES, [2.0**52 + 1023] * LANES))


splat = _operation(lambda builder, a: a, 1)
sqrt = _operation(lambda builder, a: _llvm(builder, "sqrt", a), 1)
# For finite numbers that are not negative. It may be out by two units in the last place.
quick_sqrt = _operation(_quick_sqrt, 1)
floor = _operation(lambda builder, a: _llvm(builder, "floor", a), 1)
power_of_two = _operation(_power_of_two, 1)
binary_exponent = _operation(_binary_exponent, 1)  # ⌊log₂ x⌋
minimum = _operation(lambda builder, a, b: _choose(builder, a, b, a, b), 2)
maximum = _operation(lambda builder, a, b: _choose(builder, b, a, a, b), 2)
# if_below(a, b, then, otherwise) is `then if a < b else otherwise`, lane by lane.
if_below = _operation(_choose, 4)
any_below = _operation(_any_below, 2, types.boolean)


def _define(plain: Any, in_place: Any, instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _vectors(context, builder, signature.args, values)
        return getattr(builder, instruction)(*vectors, flags=_FUSE)

    for symbol in (plain, in_place):
        type_callable(symbol)(lambda _: lambda a, b: _lanes if _lanes in (a, b) else None)
        lower_builtin(symbol, _lanes, _lanes)(generate)
        for number in (types.Number, types.Boolean):
            lower_builtin(symbol, _lanes, number)(generate)
            lower_builtin(symbol, number, _lanes)(generate)


_define(operator.add, operator.iadd, "fadd")
_define(operator.sub, operator.isub, "fsub")
_define(operator.mul, operator.imul, "fmul")
_define(operator.truediv, operator.itruediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, values: Any, pointee: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, pointee.as_pointer()), [index], inbounds=True)


def _holds_doubles(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


def _load(_: Any, array: Any, row: Any) -> Any:
    """Row `row` of an array of shape (..., LANES), counted as if it were flat.

    From a one-dimensional array it is that element in every lane, so one kernel can serve both
    a matrix for each lane and a matrix that all lanes share.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointee = ir.DoubleType() if array.ndim == 1 else _DOUBLES
        value = builder.load(_address(context, builder, signature, values, pointee), align=8)
        return _repeat(builder, value) if array.ndim == 1 else value

    return (_lanes(array, row), generate) if _holds_doubles(array) else None


def _load_run(_: Any, array: Any, start: Any) -> Any:
    """The eight consecutive numbers from `start` of an array, counted as if it were flat."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, ir.DoubleType())
        return builder.load(builder.bitcast(address, _DOUBLES.as_pointer()), align=8)

    return (_lanes(array, start), generate) if _holds_doubles(array) else None


def _store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Write row `row` of an array of shape (..., LANES)."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector,) = _vectors(context, builder, signature.args[2:], values[2:])
        # Without the fence, a store of a choice that may keep the old value becomes a masked store,
        # which takes many times as long on some processors.
        vector = _llvm(builder, "arithmetic.fence", vector)
        builder.store(vector, _address(context, builder, signature, values, _DOUBLES), align=8)
        return context.get_dummy_value()

    return (types.void(array, row, value), generate) if _holds_doubles(array) else None


def _whole_numbers(builder: Any, vector: Any) -> list[Any]:
    """The number in each lane, which must be whole and from 0 to 2³², as an integer."""
    # Adding 2^52 leaves it in the low bits.
    large = builder.fadd(vector, ir.Constant(_DOUBLES, [2.0**52] * LANES), flags=_FUSE)
    bits, word = builder.bitcast(large, _BITS), ir.IntType(64)
    each = (builder.extract_element(bits, word(index)) for index in range(LANES))
    return [builder.and_(number, word(2**32 - 1)) for number in each]


def _look_up(_: Any, array: Any, places: Any) -> Any:
    """In each lane, the element of an array at that lane's place, counted as if it were flat."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        found = ir.Constant(_DOUBLES, ir.Undefined)
        for index, place in enumerate(_whole_numbers(builder, values[1])):
            value = builder.load(builder.gep(data, [place], inbounds=True))
            found = builder.insert_element(found, value, ir.IntType(32)(index))
        return found

    return (_lanes(array, _lanes), generate) if _holds_doubles(array) else None


def _look_up_pair(_: Any, array: Any, places: Any) -> Any:
    """`look_up` at each place and at the next, in little more than the time of one."""
    both = types.UniTuple(_lanes, 2)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        pair = ir.VectorType(ir.DoubleType(), 2).as_pointer()
        runs = [
            builder.load(builder.bitcast(builder.gep(data, [place], inbounds=True), pair), align=8)
            for place in _whole_numbers(builder, values[1])
        ]
        while len(runs) > 2:
            joined = _indices(*range(2 * runs[0].type.count))
            runs = [
                builder.shuffle_vector(*runs[n : n + 2], joined) for n in range(0, len(runs), 2)
            ]
        each = [builder.shuffle_vector(*runs, _indices(*range(n, 2 * LANES, 2))) for n in (0, 1)]
        return context.make_tuple(builder, both, each)

    return (both(array, _lanes), generate) if _holds_doubles(array) else None


def _add_to_cells(_: Any, array: Any, places: Any, a: Any, b: Any) -> Any:
    """In each lane, add `a`, `b` and 1 to the first numbers of `array[place, lane]`.

    `array` is (places, LANES, LANES), and `places` are whole numbers. Each lane has its own
    cells, or lanes with one place would wait for each other.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        half, word = ir.VectorType(ir.DoubleType(), 4), ir.IntType(64)
        scaled = builder.fmul(values[1], ir.Constant(_DOUBLES, [LANES**2] * LANES), flags=_FUSE)
        for index, place in enumerate(_whole_numbers(builder, scaled)):
            both = builder.shuffle_vector(values[2], values[3], _indices(index, LANES + index))
            amounts = builder.shuffle_vector(both, both.type([1.0, 0.0]), _indices(0, 1, 2, 3))
            address = builder.gep(data, [builder.add(place, word(index * LANES))], inbounds=True)
            address = builder.bitcast(address, half.as_pointer())
            builder.store(builder.fadd(builder.load(address, align=8), amounts), address, align=8)
        return context.get_dummy_value()

    return (types.void(array, _lanes, _lanes, _lanes), generate) if _holds_doubles(array) else None


def _indices(*numbers: int) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), len(numbers)), numbers)


def _lane(_: Any, value: Any, index: Any) -> Any:
    """The number in one lane."""
    return types.float64(
        value, index
    ), lambda context, builder, signature, values: builder.extract_element(*values)


def _tag(_: Any, value: Any, number: Any, mask: Any) -> Any:
    """Round non-negative lanes to clear the low bits in `mask`, and put `number` there.

    Tagged values sort by value and then by number, with nothing but `minimum` and `maximum`.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, low, bits = values
        half = _repeat(builder, builder.lshr(bits, bits.type(1)))
        rounded = builder.add(builder.bitcast(vector, _BITS), half)
        cleared = builder.and_(rounded, _repeat(builder, builder.not_(bits)))
        return builder.bitcast(builder.or_(cleared, _repeat(builder, low)), _DOUBLES)

    return _lanes(value, types.int64, types.int64), generate


def _tag_of(_: Any, value: Any, mask: Any) -> Any:
    """The number that `tag` put in a double."""
    return types.int64(
        types.float64, types.int64
    ), lambda context, builder, signature, values: builder.and_(
        builder.bitcast(values[0], ir.IntType(64)), values[1]
    )


load: Callable[[Floats, Any], Lanes] = intrinsic(_load)
load_run: Callable[[Floats, Any], Lanes] = intrinsic(_load_run)
store: Callable[[Floats, Any, Lanes], None] = intrinsic(_store)
look_up: Callable[[Floats, Lanes], Lanes] = intrinsic(_look_up)
look_up_pair: Callable[[Floats, Lanes], tuple[Lanes, Lanes]] = intrinsic(_look_up_pair)
add_to_cells: Callable[[Floats, Lanes, Lanes, Lanes], None] = intrinsic(_add_to_cells)
lane: Callable[[Lanes, int], float] = intrinsic(_lane)
tag: Callable[[Lanes, Any, int], Lanes] = intrinsic(_tag)
tag_of: Callable[[float, int], int] = intrinsic(_tag_of)
