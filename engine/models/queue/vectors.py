"""The one step of routing that is written in vector instructions.

The compiler's own vector loops spend longer on checks and remainders than on rows this short.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 16
_BLOCK = ir.VectorType(ir.FloatType(), WIDTH)


def _relax_block(_: Any, row: Any, onward: Any, start: Any, step: Any, is_first: Any) -> Any:
    """For WIDTH items from `start`: `row = min(row, step + onward)`, or just the sum if first."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def block(position: int) -> Any:
            array = context.make_array(signature.args[position])(
                context, builder, arguments[position]
            )
            return builder.bitcast(builder.gep(array.data, [arguments[2]]), _BLOCK.as_pointer())

        steps = ir.Constant(_BLOCK, None)
        for item in range(WIDTH):
            steps = builder.insert_element(steps, arguments[3], ir.IntType(32)(item))
        old, new = (
            builder.load(block(0), align=4),
            builder.fadd(builder.load(block(1), align=4), steps),
        )
        least = builder.select(builder.fcmp_ordered("<", new, old), new, old)
        builder.store(builder.select(arguments[4], new, least), block(0), align=4)

    return types.void(row, onward, types.intp, types.float32, types.boolean), generate


relax_block: Any = intrinsic(_relax_block)
