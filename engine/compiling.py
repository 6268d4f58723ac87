"""Compiles the static models' functions with numba, and keeps them on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])

# All whose functions are compiled here, or whose constants those use.
_FOLDERS = ("models/capacity", "models/equilibrium", "signals/design")
_SOURCES = sorted(path for name in _FOLDERS for path in (Path(__file__).parent / name).glob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


def kernel(function: _Function) -> _Function:
    """numba's cache watches only the function's own file, and not those that it calls into.

    It names its files after the function, so the digest there stands for all the others.
    """
    function.__qualname__ += f"_{_DIGEST}"
    return cast(_Function, njit(cache=True, nogil=True, error_model="numpy")(function))
