"""Libraries that take long to import, and that short commands never use.

Each loads when one of its names is first read. SciPy does that itself, after `import scipy`.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["nx", "pd"]


class _Module:
    """Unlike importlib's lazy modules in Python 3.11, it is safe among threads."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(importlib.import_module(self._name), attribute)


if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
else:
    nx, pd = _Module("networkx"), _Module("pandas")
