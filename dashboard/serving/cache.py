"""A cache on disk that all server processes share. It can be deleted at any time."""

import importlib.metadata
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Flask
from flask_caching import Cache
from flask_caching.backends import FileSystemCache

from engine.home import home_folder

cache = Cache()


class SelfMendingCache(FileSystemCache):
    def set(self, *arguments: Any, **keywords: Any) -> bool:
        with suppress(OSError):  # deleted again, or a full disk: the view is only not kept
            Path(self._path).mkdir(parents=True, exist_ok=True)
            return bool(super().set(*arguments, **keywords))
        return False


def attach(server: Flask) -> None:
    version = "source"
    with suppress(importlib.metadata.PackageNotFoundError):
        version = importlib.metadata.version("turnplan")
    config = {
        "CACHE_TYPE": f"{__name__}.{SelfMendingCache.__name__}",
        "CACHE_DIR": str(home_folder("cache", f"views-{version}")),
        "CACHE_DEFAULT_TIMEOUT": 3600,
        "CACHE_THRESHOLD": 300,
    }
    cache.init_app(server, config=config)
