"""A cache on disk that all server processes share. It can be deleted at any time."""

import importlib.metadata
from contextlib import suppress

from flask import Flask
from flask_caching import Cache

from engine.home import home_folder

cache = Cache()


def attach(server: Flask) -> None:
    version = "source"
    with suppress(importlib.metadata.PackageNotFoundError):
        version = importlib.metadata.version("turnplan")
    config = {
        "CACHE_TYPE": "FileSystemCache",
        "CACHE_DIR": str(home_folder("cache", f"views-{version}")),
        "CACHE_DEFAULT_TIMEOUT": 3600,
        "CACHE_THRESHOLD": 300,
    }
    cache.init_app(server, config=config)
