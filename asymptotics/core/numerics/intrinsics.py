"""Instructions of the processor for which Numba has no function: prefetching, and arithmetic on vectors.

The "lanes" of a vector are several doubles that go through the same arithmetic. The loops over a small matrix are
too short for the compiler to vectorise, so the frequencies go in the lanes.
"""

import operator
from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ..kinds import Foreign

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ROWS_ON_THE_STACK = 8
_pointer = types.CPointer(types.float64)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Foreign, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _VECTOR)


def _first_double(context: Foreign, builder: Foreign, kind: Foreign, memory: Foreign) -> Foreign:
    return memory if kind == _pointer else context.make_array(kind)(context, builder, memory).data


def _address(context: Foreign, builder: Foreign, kind: Foreign, array: Foreign, index: Foreign) -> Foreign:
    data = _first_double(context, builder, kind, array)
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


@intrinsic
def pointer(typing: Foreign, array: Foreign, index: Foreign) -> Foreign:
    """The part of a flat array from this index on. Unlike a slice it costs nothing, and has no bounds."""

    def generate(context: Foreign, builder: Foreign, signature: Foreign, arguments: Foreign) -> Foreign:
        return builder.gep(_first_double(context, builder, array, arguments[0]), [arguments[1]])

    return _pointer(array, types.intp), generate


@intrinsic
def local_matrix(typing: Foreign, rows: Foreign, spare: Foreign) -> Foreign:
    """Room for a complex matrix of lanes, with as many rows as the tuple has items.

    A small one is on the stack, from where the compiler can move it into registers. A large one takes the `spare` room.
    """

    def generate(context: Foreign, builder: Foreign, signature: Foreign, arguments: Foreign) -> Foreign:
        if len(rows) > _ROWS_ON_THE_STACK:
            return arguments[1]
        room = cgutils.alloca_once(builder, ir.ArrayType(_VECTOR, 2 * len(rows) ** 2))
        return builder.bitcast(room, ir.DoubleType().as_pointer())

    return _pointer(rows, spare), generate


@intrinsic
def load(typing: Foreign, array: Foreign, index: Foreign) -> Foreign:
    """The doubles of a flat array from this index on."""

    def generate(context: Foreign, builder: Foreign, signature: Foreign, arguments: Foreign) -> Foreign:
        return builder.load(_address(context, builder, array, *arguments), align=8)

    return _lanes(array, types.intp), generate


@intrinsic
def store(typing: Foreign, array: Foreign, index: Foreign, value: Foreign) -> Foreign:
    """Write the lanes into a flat array, from this index on."""

    def generate(context: Foreign, builder: Foreign, signature: Foreign, arguments: Foreign) -> Foreign:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _lanes), generate


@intrinsic
def spread(typing: Foreign, number: Foreign) -> Foreign:
    """Put one number into every lane."""

    def generate(context: Foreign, builder: Foreign, signature: Foreign, arguments: Foreign) -> Foreign:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    return _lanes(types.float64), generate


@intrinsic
def total(typing: Foreign, value: Foreign) -> Foreign:
    """The sum over the lanes."""

    def generate(context: Foreign, builder: Foreign, signature: Foreign, arguments: Foreign) -> Foreign:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
        reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{LANES}f64")
        return builder.call(reduce, [ir.DoubleType()(0), arguments[0]], fastmath=["reassoc"])

    return types.float64(_lanes), generate


@intrinsic
def exceeds(typing: Foreign, first: Foreign, second: Foreign) -> Foreign:
    """1 in the lanes where the first is greater than the second, and 0 in the rest."""

    def generate(context: Foreign, builder: Foreign, signature: Foreign, arguments: Foreign) -> Foreign:
        return builder.select(builder.fcmp_ordered(">", *arguments), _VECTOR([1.0] * LANES), _VECTOR([0.0] * LANES))

    return _lanes(_lanes, _lanes), generate


def _define(operation: Callable[..., Foreign], instruction: str) -> None:
    @intrinsic
    def apply(typing: Foreign, first: Foreign, second: Foreign) -> Foreign:
        def generate(context: Foreign, builder: Foreign, signature: Foreign, arguments: Foreign) -> Foreign:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return _lanes(_lanes, _lanes), generate

    @overload(operation)
    def on_lanes(first, second):  # type: ignore[no-untyped-def]  # Numba wants the same signature as below
        return (lambda first, second: apply(first, second)) if first == second == _lanes else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def prefetch(typing: Foreign, array: Foreign, index: Foreign) -> Foreign:
    """The entry of a contiguous array with this flat index. An index past its end does no harm."""

    def generate(context: Foreign, builder: Foreign, signature: Foreign, arguments: Foreign) -> Foreign:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address, whole = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, whole, whole, whole])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, whole(0), whole(3), whole(1)])  # for reading, kept in the cache, as data
        return context.get_dummy_value()

    return types.void(array, types.int64), generate
