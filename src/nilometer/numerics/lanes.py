"""Eight numbers that compiled code adds and multiplies as one, in the processor's vector registers.

A recursion in time cannot be vectorised along time, but eight copies of it can run side by side for little
more than the cost of one. This file is only the plumbing that teaches Numba the type.
"""

import operator
from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import extending, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Signature

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_Intrinsic = tuple[Signature, Callable[..., ir.Value | None]]  # its types, and what writes its code


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()


@extending.register_model(_Lanes)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: types.Type) -> None:
        super().__init__(manager, kind, _VECTOR)


def _spread(context: BaseContext, builder: ir.IRBuilder, value: ir.Value, kind: types.Type) -> ir.Value:
    """A plain number in every lane."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    vector = _VECTOR(None)
    for lane in range(WIDTH):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _teach(operations: tuple[Callable[..., object], ...], instruction: str) -> None:
    def typer(_: object) -> Callable[[types.Type, types.Type], types.Type | None]:
        return lambda a, b: _LANES if _LANES in (a, b) else None

    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        a, b = (_spread(context, builder, value, kind) for value, kind in zip(values, signature.args))
        return getattr(builder, instruction)(a, b)

    for operation in operations:
        extending.type_callable(operation)(typer)
        for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
            extending.lower_builtin(operation, *pair)(lower)


_teach((operator.add, operator.iadd), "fadd")
_teach((operator.sub, operator.isub), "fsub")
_teach((operator.mul, operator.imul), "fmul")
_teach((operator.truediv, operator.itruediv), "fdiv")


def _row(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(start, _VECTOR.as_pointer()), [values[1]])


@extending.intrinsic
def load(_: object, table: types.Type, row: types.Type) -> _Intrinsic:
    """A row of a contiguous table that is `WIDTH` wide."""
    return _LANES(table, types.intp), lambda *call: call[1].load(_row(*call), align=8)


@extending.intrinsic
def store(_: object, table: types.Type, row: types.Type, lanes: types.Type) -> _Intrinsic:
    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> None:
        builder.store(values[2], _row(context, builder, signature, values), align=8)

    return types.void(table, types.intp, lanes), lower


@extending.intrinsic
def filled(_: object, number: types.Type) -> _Intrinsic:
    return _LANES(number), lambda context, builder, _, values: _spread(context, builder, values[0], number)


@extending.intrinsic
def first(_: object, lanes: types.Type) -> _Intrinsic:
    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.extract_element(values[0], ir.IntType(32)(0))

    return types.float64(lanes), lower
