"""Asking the processor to fetch memory before it is needed. Numba has no function for that."""

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...common.kinds import Foreign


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
