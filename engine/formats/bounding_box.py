"""A part of the globe to cut out of a map."""

from typing import NamedTuple, Self

from engine.errors import SettingsError


class BoundingBox(NamedTuple):
    """In degrees of longitude and latitude."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            box = cls(*map(float, text.replace(",", " ").split()))
        except (TypeError, ValueError):
            cause = f"should be four numbers, WEST,SOUTH,EAST,NORTH (got {text!r})."
            raise SettingsError({"bbox": cause}) from None
        if not (-180 <= box.west < box.east <= 180 and -90 <= box.south < box.north <= 90):
            cause = f"needs longitudes west < east, and latitudes south < north (got {text!r})."
            raise SettingsError({"bbox": cause})
        return box
