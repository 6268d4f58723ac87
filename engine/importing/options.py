"""What a user can say about an import, beside its files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ImportOptions:
    random_trips_per_hour: float | None = None  # in place of any demand in the files
    is_left_hand: bool = False
    scale: float | None = None
    pick: str = ""
    overrides: Sequence[str] = ()
    study: str = ""  # whose bundled settings to take
    bbox: str = ""  # WEST,SOUTH,EAST,NORTH: the part of a map to take
    encoding: str = ""  # of text files that are not Unicode
    counts: Sequence[Path] = ()  # files, folders or zips
    matches: Path | None = None  # a table that places some of the counts
    period: str = ""  # of the counts. Default: their peak hour.
    cases: Sequence[str] = ()  # periods, each as NAME=FILE or NAME=07:00-08:00
    crashes: Sequence[Path] = ()  # lists of crashes
    crash_matches: Path | None = None  # a table that places some of their sites
    u_turns: str = ""  # these two name the junctions of a Synchro model that get them
    median_openings: str = ""
    keeps_unmatched: bool = False  # stores it even if no count has a junction, for a user to place
