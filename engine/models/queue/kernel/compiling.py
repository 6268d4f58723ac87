"""How numba compiles the kernel."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.cpython.unsafe import numbers

_Function = TypeVar("_Function", bound=Callable[..., Any])

# With numba's `_nrt` off there is no allocation, and no reference counting either, which would
# cost more than the simulation.
njit: Any = partial(cast(Any, numba.njit), _nrt=False, error_model="numpy", no_cfunc_wrapper=True)

# Under the types that they have in compiled code. numba makes a float of a mix of the first two.
signed = cast(Callable[[float], int], np.int64)
unsigned = cast(Callable[[float], int], np.uint32)
leading_zeros = cast(Callable[[int], int], numbers.leading_zeros)
trailing_zeros = cast(Callable[[int], int], numbers.trailing_zeros)


def kernel(function: _Function) -> _Function:
    """Compile a small function into its callers. Python cannot call it."""
    return njit(forceinline=True, no_cpython_wrapper=True)(function)


def rare_kernel(function: _Function) -> _Function:
    """Compile a function once, for all its callers. A call then copies the whole of `Traffic`."""
    return njit(no_cpython_wrapper=True)(function)
