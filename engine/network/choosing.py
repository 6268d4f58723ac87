"""Reads a choice of junctions: all of them, some by id, those of a street, or those in a box."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from engine.errors import SettingsError
from engine.network.elements import Point
from engine.network.street_spelling import street_key
from engine.wording import suggestion

_NUMBER = r"\s*([-+]?\d+(?:\.\d+)?)\s*"
_BOX = re.compile(rf"(box:)?{_NUMBER},{_NUMBER},{_NUMBER},{_NUMBER}")


class Places(NamedTuple):
    positions: Mapping[str, Point]  # of the junctions, in the coordinates of a box
    streets: Sequence[tuple[str, str]]  # a street's name, and a junction on it


def chosen_junctions(text: str, places: Places, option: str) -> set[str]:
    """Ids and streets are parted by commas. Four numbers are a box, unless all are junctions."""
    positions, parts = places.positions, [part.strip() for part in text.split(",") if part.strip()]
    if parts == ["all"]:
        return set(positions)
    if (box := _BOX.fullmatch(text.strip())) and (box[1] or not set(parts) <= positions.keys()):
        west, south, east, north = map(float, box.groups()[1:])
        inside = {n for n, (x, y) in positions.items() if west <= x <= east and south <= y <= north}
        if inside:
            return inside
        extent = [
            f"{pick(own):.9g}"
            for pick in (min, max)
            for own in zip(*positions.values(), strict=True)
        ]
        cause = (
            "these are not four junctions, and as a box they hold none. "
            f"The network covers {','.join(extent)}."
        )
        raise SettingsError({option: cause})
    chosen: set[str] = set()
    for part in parts:
        own = {part} & positions.keys() or _on_street(part, places)
        if not own:
            known = [*dict.fromkeys(name for name, _ in places.streets if name), *positions]
            raise SettingsError(
                {option: f"{part!r} is no junction or street. {suggestion(part, known)}"}
            )
        chosen |= own
    if not chosen:
        raise SettingsError({option: "should name junctions, a street or a box."})
    return chosen


def _on_street(name: str, places: Places) -> set[str]:
    """`Main & Oak` is where the two meet."""
    own = [
        {junction for street, junction in places.streets if street_key(street) == key}
        for key in filter(None, map(street_key, name.split("&")))
    ]
    return set(places.positions).intersection(*own) if own else set()
