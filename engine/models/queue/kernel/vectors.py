"""A row of the route table as one value, in vector instructions.

The compiler's own vector loops spend longer on checks and remainders than on rows this short.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH = 16
_FLOATS, _FLAGS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)


class _RowType(types.Type):
    """Tells numba of `_FLOATS`."""


class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)  # type: ignore[no-untyped-call]


_ROW = _RowType("row")
register_model(_RowType)(_RowModel)


def _address(context: Any, builder: Any, table_type: Any, table: Any, row: Any) -> Any:
    data = context.make_array(table_type)(context, builder, table).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [row])


def _unreachable(_: Any) -> Any:
    return _ROW(), lambda *_: ir.Constant(_FLOATS, [math.inf] * WIDTH)


def _relaxed(_: Any, least: Any, table: Any, row: Any, step: Any) -> Any:
    """`min(least, table[row] + step)`."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        old, steps = arguments[0], ir.Constant(_FLOATS, None)
        for item in range(WIDTH):
            steps = builder.insert_element(steps, arguments[3], ir.IntType(32)(item))
        onward = builder.load(_address(context, builder, table, *arguments[1:3]), align=4)
        new = builder.fadd(onward, steps)
        return builder.select(builder.fcmp_ordered("<", new, old), new, old)

    return _ROW(_ROW, table, types.uint64, types.float32), generate


def _store(_: Any, table: Any, row: Any, values: Any, zeros: Any) -> Any:
    """`table[row] = values`, but 0 for each bit of `zeros`. Return whether that changed it."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        address = _address(context, builder, table, *arguments[:2])
        is_zero = builder.bitcast(arguments[3], _FLAGS)
        new = builder.select(is_zero, ir.Constant(_FLOATS, None), arguments[2])
        differs = builder.fcmp_ordered("!=", builder.load(address, align=4), new)
        builder.store(new, address, align=4)
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(differs, bits), bits(0))

    return types.boolean(table, types.uint64, _ROW, types.uint16), generate


unreachable: Any = intrinsic(_unreachable)
relaxed: Any = intrinsic(_relaxed)
store: Any = intrinsic(_store)
