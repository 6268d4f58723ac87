"""Turnplan's public Python API, under the project's own name. See docs/python-api.md."""

from engine import __version__ as __version__
from engine.api import *  # noqa: F403
from engine.api import __all__ as __all__
