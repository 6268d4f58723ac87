"""Between a network's metres and longitude and latitude."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.network.elements import Point, Projection

LON_LAT = "EPSG:4326"


def transformed(points: Sequence[Point], source: str, target: str) -> list[Point]:
    x, y = _transformer(source, target).transform(
        *np.array(points, float).reshape(-1, 2).T.tolist()
    )
    if not np.isfinite([x, y]).all():
        raise InputError(f"Some coordinates lie outside the coordinate system {source}.")
    return list(zip(x, y, strict=True))


def to_lon_lat(points: Sequence[Point], projection: Projection) -> list[Point]:
    east_m, north_m = projection.shift_m
    return transformed(
        [(x - east_m, y - north_m) for x, y in points], projection.definition, LON_LAT
    )


def from_lon_lat(points: Sequence[Point], projection: Projection) -> list[Point]:
    east_m, north_m = projection.shift_m
    return [
        (x + east_m, y + north_m) for x, y in transformed(points, LON_LAT, projection.definition)
    ]


def utm_at(lon: float, lat: float) -> str:
    zone = f"+zone={int((lon + 180) // 6) % 60 + 1}" + (" +south" if lat < 0 else "")
    return f"+proj=utm {zone} +ellps=WGS84 +datum=WGS84 +units=m +no_defs"


def is_in_degrees(system: str) -> bool:
    return bool(_transformer(system, LON_LAT).source_crs.is_geographic)


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    import pyproj  # slow to import, rarely needed

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"The coordinate system {source!r} or {target!r} is unknown.") from None
