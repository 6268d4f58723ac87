"""A part of the globe to cut out of a map."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

from engine.errors import InputError, SettingsError

_SWAPPED = "Longitude comes first, and latitude second."


class BoundingBox(NamedTuple):
    """In degrees of longitude and latitude."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def parse(cls, text: str) -> Self:
        numbers = text.replace("\N{MINUS SIGN}", "-").strip(" []()").replace(",", " ").split()
        try:
            box = cls(*map(float, numbers))
        except (TypeError, ValueError):
            cause = f"should be four numbers, WEST,SOUTH,EAST,NORTH (got {text!r})."
            raise SettingsError({"bbox": cause}) from None
        if not box._is_on_globe():
            cause = (
                "needs longitudes west < east within ±180, and latitudes south < north within "
                f"±90 (got {text!r})."
            )
            hint = f" {_SWAPPED} Try {box._swapped()}." if box._swapped()._is_on_globe() else ""
            raise SettingsError({"bbox": cause + hint})
        return box

    def __str__(self) -> str:
        return ",".join(f"{degrees:.9g}" for degrees in self)

    def contains(self, lon: float, lat: float) -> bool:
        west, south, east, north = self
        return west <= lon <= east and south <= lat <= north

    def empty_error(self, file_name: str, extent: "BoundingBox") -> InputError:
        """For a box that holds nothing of a map that covers `extent`."""
        is_swapped = self._swapped()._overlaps(extent) and not self._overlaps(extent)
        hint = f" {_SWAPPED} Try {self._swapped()}." if is_swapped else ""
        return InputError(
            f"{file_name}: nothing lies inside the box {self}. The map covers {extent}.{hint}"
        )

    def _is_on_globe(self) -> bool:
        return -180 <= self.west < self.east <= 180 and -90 <= self.south < self.north <= 90

    def _swapped(self) -> "BoundingBox":
        return BoundingBox(self.south, self.west, self.north, self.east)

    def _overlaps(self, other: "BoundingBox") -> bool:
        return (
            self.west <= other.east
            and other.west <= self.east
            and self.south <= other.north
            and other.south <= self.north
        )


@contextmanager
def advice_to_cut() -> Iterator[None]:
    """Add the way out to an error about a map's size."""
    try:
        yield
    except InputError as error:
        advice = "Take a smaller part of the map, with --bbox WEST,SOUTH,EAST,NORTH."
        raise InputError(f"{error} {advice}") from None
