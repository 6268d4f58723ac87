"""What a converter of another format's network is given, and what it gives back."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from engine.formats.bounding_box import BoundingBox
from engine.network.elements import DrivingSide, Zone


class GivenNetwork(NamedTuple):
    paths: Sequence[Path]
    read: Callable[[Path], bytes]  # within the limit on size, and in the encoding that was named
    side: DrivingSide
    bbox: BoundingBox | None = None  # only for a converter that `CUTS_OUT`


class Converted(NamedTuple):
    net: bytes  # a SUMO network
    zones: dict[str, Zone]
    has_guessed_signals: bool
    notes: list[str]  # on what was dropped or assumed
    not_honoured: Sequence[str] = ()  # what shapes traffic in the files and not here, with counts
