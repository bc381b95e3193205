"""A state as one value in compiled code, so that its eight entries go through the processor together.

numba makes scalar code and gathers of loops this short. A vector has `+`, `-`, `*` (by a number on its
left, or entry by entry) and `[index]`. Nothing here can be called from plain Python.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

from planner.koopman.model import STATES

_SIZE = len(STATES)
_LANES = ir.VectorType(ir.DoubleType(), _SIZE)
_INDEX = ir.IntType(32)
_FLAGS = ("contract",)  # a product and a sum may be fused


class _VectorType(types.Type):
    pass


_VECTOR = _VectorType("planner.lpc.vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LANES))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (kind, index_kind, *_), (value, index, *_) = signature.args, arguments
    if isinstance(index_kind, types.Integer):
        places = [(index, index_kind)]
    else:
        places = list(zip(cgutils.unpack_tuple(builder, index), index_kind, strict=True))
    if (kind.dtype, kind.layout, kind.ndim) != (types.float64, "C", len(places) + 1):
        raise TypeError(f"{kind} has no vector at an index of {len(places)}")
    indices = [context.cast(builder, *place, types.intp) for place in places]
    array = context.make_array(kind)(context, builder, value)
    first = cgutils.get_item_pointer(context, builder, kind, array, [*indices, cgutils.intp_t(0)])
    return builder.bitcast(first, _LANES.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, _SIZE), order))


def _load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _VECTOR(array, index), emit


def _store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, index, _VECTOR), emit


def _full(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _shuffled(builder, builder.insert_element(_LANES(None), arguments[0], _INDEX(0)), [0] * _SIZE)

    return _VECTOR(types.float64), emit


def _dot(_: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total = builder.fmul(*arguments)
        for half in (4, 2, 1):
            total = builder.fadd(total, _shuffled(builder, total, [lane ^ half for lane in range(_SIZE)]))
        return builder.extract_element(total, _INDEX(0))

    return types.float64(_VECTOR, _VECTOR), emit


def _define(operation: Any, result: Any, second: Any, instruction: str, **options: Any) -> None:
    def typed(_: Any, one: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, **options)

        return result(_VECTOR, second), emit

    apply = intrinsic(typed)

    def choose(one, other):  # type: ignore[no-untyped-def]  # numba wants the signatures alike
        if one == _VECTOR:
            return lambda one, other: apply(one, other)
        if other == _VECTOR:
            return lambda one, other: apply(full(one), other)
        return None

    overload(operation)(choose)


# load(array, index) and store(array, index, vector) take an index to all axes but the last, which is 8 long.
load, store, full, dot = map(intrinsic, (_load, _store, _full, _dot))
for _operation in (operator.add, operator.iadd):
    _define(_operation, _VECTOR, _VECTOR, "fadd", flags=_FLAGS)
for _operation in (operator.sub, operator.isub):
    _define(_operation, _VECTOR, _VECTOR, "fsub", flags=_FLAGS)
_define(operator.mul, _VECTOR, _VECTOR, "fmul", flags=_FLAGS)
_define(operator.getitem, types.float64, types.intp, "extract_element")
