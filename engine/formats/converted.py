"""What a network of another format becomes on import."""

from typing import NamedTuple

from engine.network.elements import Zone


class Converted(NamedTuple):
    net: bytes  # a SUMO network
    zones: dict[str, Zone]
    has_guessed_signals: bool
    notes: list[str]  # on what was dropped or assumed
