"""Eight numbers that compiled code adds and multiplies as one, in the processor's vector registers.

A recursion in time cannot be vectorised along time, but eight copies of it can run side by side for little
more than the cost of one. This file is only the plumbing that teaches Numba the type.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()


@extending.register_model(_Lanes)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A plain number in every lane."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    vector = _VECTOR(None)
    for lane in range(WIDTH):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _teach(operations: tuple[Any, ...], instruction: str) -> None:
    def typer(_: Any) -> Any:
        return lambda a, b: _LANES if _LANES in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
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


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(start, _VECTOR.as_pointer()), [values[1]])


@extending.intrinsic
def load(_: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous table that is `WIDTH` wide."""
    return _LANES(table, types.intp), lambda *call: call[1].load(_row(*call), align=8)


@extending.intrinsic
def store(_: Any, table: Any, row: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _row(context, builder, signature, values), align=8)

    return types.void(table, types.intp, lanes), lower


@extending.intrinsic
def filled(_: Any, number: Any) -> Any:
    return _LANES(number), lambda context, builder, _, values: _spread(context, builder, values[0], number)


@extending.intrinsic
def first(_: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], ir.IntType(32)(0))

    return types.float64(lanes), lower
