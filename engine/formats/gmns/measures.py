"""Works out a GMNS network's coordinate system and units, which files often state wrongly."""

import math
import re
from collections.abc import Mapping, Sequence
from statistics import median

from engine.errors import InputError
from engine.formats.coordinates import LON_LAT, transformed, utm_at
from engine.formats.gmns.tables import Tables
from engine.formats.sheets import heading
from engine.network.elements import Point

_UNIT_M = {"metres": 1.0, "feet": 0.3048, "kilometres": 1000.0, "miles": 1609.344}
_UNIT_NAMES = (("kilometres", "k.*"), ("miles", "mi.*"), ("feet", "f.*"), ("metres", "m.*"))
_SPEED_MPS = {"mph": 0.44704, "kph": 1 / 3.6, "kmh": 1 / 3.6, "kmph": 1 / 3.6, "ms": 1, "mps": 1}


class Measures:
    """`spans` has, for links with a stated length, that length and their two ends."""

    def __init__(
        self,
        tables: Tables,
        nodes: Mapping[str, Point],
        spans: Sequence[tuple[float, Point, Point]],
    ) -> None:
        self.notes: list[str] = []
        self._stated_unit = next(
            (
                unit
                for unit, pattern in _UNIT_NAMES
                if re.fullmatch(pattern, heading(tables.setting("long_length")))
            ),
            None,
        )
        self._system = self._coordinate_system(tables.setting("crs"), nodes)
        self.projection, self._scale = None, 1.0
        if self._system:
            centre = tuple(median(axis) for axis in zip(*nodes.values(), strict=True))
            self.projection = utm_at(
                *transformed([(centre[0], centre[1])], self._system, LON_LAT)[0]
            )
        ends = self.in_metres([point for _, *both in spans for point in both])
        ratios = [math.dist(*ends[2 * n : 2 * n + 2]) / span[0] for n, span in enumerate(spans)]
        self.length_unit_m = self._length_unit_m(median(ratios) if ratios else 0)
        self.speed_unit_mps = self._speed_unit_mps(heading(tables.setting("speed")))

    def in_metres(self, points: Sequence[Point]) -> list[Point]:
        if self._system and self.projection and points:
            return transformed(points, self._system, self.projection)
        return [(x * self._scale, y * self._scale) for x, y in points]

    def _coordinate_system(self, stated: str, nodes: Mapping[str, Point]) -> str | None:
        x, y = zip(*nodes.values(), strict=True)
        fits_degrees = max(map(abs, x)) <= 180 and max(map(abs, y)) <= 90
        is_one_region = max(max(x) - min(x), max(y) - min(y)) < 5
        if code := re.fullmatch(r"(?:epsg\W*)?(\d{4,6})", stated, re.IGNORECASE):
            if fits_degrees or code[1] != "4326":
                return f"EPSG:{code[1]}"
        elif fits_degrees and is_one_region and not all(value.is_integer() for value in x + y):
            self.notes.append("The coordinates are taken as longitude and latitude.")
            return LON_LAT
        self.notes.append(
            "The config names no EPSG code that fits, so the network is not tied to the globe."
        )
        return None

    def _length_unit_m(self, drawn_per_stated: float) -> float:
        stated = self._stated_unit
        if not drawn_per_stated:
            return _UNIT_M[stated or "metres"]
        if stated and not self._system:  # then only the lengths can say how large the drawing is
            scale = _UNIT_M[stated] / drawn_per_stated
            self._scale = next((m for m in _UNIT_M.values() if 0.9 < scale / m < 1.3), scale)
            return _UNIT_M[stated]
        unit = min(_UNIT_M, key=lambda name: abs(math.log(_UNIT_M[name] / drawn_per_stated)))
        if stated and 0.7 < drawn_per_stated / _UNIT_M[stated] < 1.3:
            return _UNIT_M[stated]
        if not 0.5 < drawn_per_stated / _UNIT_M[unit] < 1.5:
            raise InputError(
                "The links' lengths fit the nodes' coordinates in no known unit. State crs and "
                "long_length in config.csv."
            )
        against = f", though the config says {stated}" if stated else ""
        self.notes.append(f"Lengths are taken as {unit}, which fits the coordinates{against}.")
        return _UNIT_M[unit]

    def _speed_unit_mps(self, stated: str) -> float:
        if stated in _SPEED_MPS:
            return _SPEED_MPS[stated]
        is_imperial = "mi" in stated or self.length_unit_m in (_UNIT_M["feet"], _UNIT_M["miles"])
        self.notes.append(f"Speeds are taken as {'mph' if is_imperial else 'km/h'}.")
        return _SPEED_MPS["mph" if is_imperial else "kph"]
