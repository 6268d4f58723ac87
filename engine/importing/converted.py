"""What a converter of another format's network is given, and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from engine.demand.readings import Reading
from engine.formats.bounding_box import BoundingBox
from engine.formats.junctions_file import Junctions
from engine.network.elements import DrivingSide, Zone
from engine.scenario.notes import NotePlaces


class GivenNetwork(NamedTuple):
    paths: Sequence[Path]
    read: Callable[[Path], bytes]  # within the limit on size, and in the encoding that was named
    side: DrivingSide
    bbox: BoundingBox | None = None  # only for a converter that `CUTS_OUT`
    u_turns: str = ""  # these two name junctions, and only a Synchro model takes them
    median_openings: str = ""
    has_counts: bool = False  # so it must carry a real peak


class Converted(NamedTuple):
    net: bytes  # a SUMO network
    zones: dict[str, Zone]
    has_guessed_signals: bool
    notes: list[str]  # on what was dropped or assumed
    not_honoured: Sequence[str] = ()  # what shapes traffic in the files and not here, with counts
    volumes: Sequence[Reading] = ()  # that the files state, by the built links
    settings: Mapping[str, Any] = {}  # keys of the scenario, such as driver.length_m
    warnings: Sequence[str] = ()  # for beside every result
    volumes_left_out: Mapping[str, float] = {}  # vehicles an hour, by reason
    junctions: Junctions = Junctions()  # as the files state them, with their controllers
    is_from_map: bool = False  # its signals and lanes are guesses, which counts may then improve
    note_places: Sequence[NotePlaces] = ()  # of the notes, warnings and all that is not honoured
