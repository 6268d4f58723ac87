"""Works out a GMNS network's coordinate system and units, which files often state wrongly."""

import math
import re
from collections.abc import Mapping, Sequence
from statistics import median

from engine.errors import InputError
from engine.formats.coordinates import LON_LAT, is_in_degrees, transformed, utm_at
from engine.formats.gmns.tables import Tables
from engine.formats.remarks import Remarks
from engine.formats.sheets import heading
from engine.network.elements import Point

_UNIT_M = {"metres": 1.0, "feet": 0.3048, "kilometres": 1000.0, "miles": 1609.344}
_UNIT_NAMES = (("kilometres", "k.*"), ("miles", "mi.*"), ("feet", "f.*"), ("metres", "m.*"))
_SPEED_MPS = {"mph": 0.44704, "km/h": 1 / 3.6, "m/s": 1.0, "ft/s": 0.3048}
_SPEED_NAMES = (("mph", "mph|mi.*"), ("km/h", "k.*"), ("m/s", "mp?s|met.*sec.*"), ("ft/s", "f.*"))


class Measures:
    """`spans` has, for links with a stated length, that length and their two ends."""

    def __init__(
        self,
        tables: Tables,
        nodes: Mapping[str, Point],
        spans: Sequence[tuple[float, Point, Point]],
        remarks: Remarks,
    ) -> None:
        self._tables, self._remarks = tables, remarks
        self._stated_unit = self._unit("long_length", "link", "length")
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
        self.speed_unit_mps = self._speed_unit_mps()

    def in_metres(self, points: Sequence[Point]) -> list[Point]:
        if self._system and self.projection and points:
            return transformed(points, self._system, self.projection)
        return [(x * self._scale, y * self._scale) for x, y in points]

    def short_unit_m(self, ends_by_length: float) -> float:
        """That of segments. `ends_by_length` is the most that an end is of its link's `length`."""
        if stated := self._unit("short_length", "segment", "end_lr"):
            return _UNIT_M[stated]
        if ends_by_length < 1.1:
            self._remarks.say("Segments are taken to be in the same unit as the links' lengths.")
            return self.length_unit_m
        unit = "feet" if self._is_imperial else "metres"
        self._remarks.say(f"The config states no short_length, so segments are taken as {unit}.")
        return _UNIT_M[unit]

    @property
    def _is_imperial(self) -> bool:
        return self.length_unit_m in (_UNIT_M["feet"], _UNIT_M["miles"])

    def _unit(self, setting: str, table: str, column: str) -> str | None:
        """By the config's setting, or by the column's heading, as in `length (ft)`."""
        names, units = _SPEED_NAMES if setting == "speed" else _UNIT_NAMES, []
        for place, stated in (
            (f"The config's {setting}", self._tables.setting(setting)),
            (f"The unit in the heading of {column}", self._tables.unit(table, column)),
        ):
            found = [unit for unit, name in names if re.fullmatch(name, heading(stated))]
            if stated and not found:
                self._remarks.say(f"{place}, {stated!r}, is no known unit.")
            units += found[:1]
        if len(set(units)) > 1:
            raise InputError(
                f"The config's {setting} is {units[0]}, but the heading of {column} in the {table} "
                f"table says {units[1]}. Make them agree."
            )
        return units[0] if units else None

    def _coordinate_system(self, stated: str, nodes: Mapping[str, Point]) -> str | None:
        x, y = zip(*nodes.values(), strict=True)
        fits_degrees = max(map(abs, x)) <= 180 and max(map(abs, y)) <= 90
        is_one_region = max(max(x) - min(x), max(y) - min(y)) < 5
        seem_degrees = fits_degrees and is_one_region and not all(v.is_integer() for v in x + y)
        if code := re.fullmatch(r"(?:epsg\W*)?(\d{4,6})", stated, re.IGNORECASE):
            system = f"EPSG:{code[1]}"
            if fits_degrees if is_in_degrees(system) else not seem_degrees:
                return system
        if seem_degrees:
            against = f", though the config says {stated}" if code else ""
            self._remarks.say(f"The coordinates are taken as longitude and latitude{against}.")
            return LON_LAT
        self._remarks.say(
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
        fit = drawn_per_stated / _UNIT_M[unit]
        if stated:
            stated_fit = drawn_per_stated / _UNIT_M[stated]
            if 0.7 < stated_fit < 1.3:
                return _UNIT_M[stated]
            # The config is overruled only by a close fit, or where it cannot be true.
            is_absurd = not 0.05 < stated_fit < 20
            if not (0.93 < fit < 1.03 or (is_absurd and 0.5 < fit < 1.5)):
                self._remarks.say(
                    f"The coordinates disagree with the lengths: links are drawn {stated_fit:.2g} "
                    f"times as long as stated. The stated lengths, in {stated}, are used."
                )
                return _UNIT_M[stated]
        elif not 0.5 < fit < 1.5:
            raise InputError(
                "The links' lengths fit the nodes' coordinates in no known unit. State crs and "
                "long_length in config.csv."
            )
        against = f", though the config says {stated}" if stated else ""
        self._remarks.say(f"Lengths are taken as {unit}, which fits the coordinates{against}.")
        return _UNIT_M[unit]

    def _speed_unit_mps(self) -> float:
        if not (unit := self._unit("speed", "link", "free_speed")):
            unit = "mph" if self._is_imperial else "km/h"
            self._remarks.say(f"Speeds are taken as {unit}.")
        return _SPEED_MPS[unit]
