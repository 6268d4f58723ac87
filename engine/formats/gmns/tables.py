"""The tables of a GMNS network, and which of its lanes and links are for cars."""

import re
from collections.abc import Iterator, Mapping

from engine.errors import InputError
from engine.formats.records import Record, Records
from engine.formats.sheets import heading, read_sheets

# Those that are read, with the columns that they must have.
READ = {
    "config": (),
    "node": ("node_id", "x_coord", "y_coord"),
    "link": ("link_id", "from_node_id", "to_node_id"),
    "geometry": ("geometry_id", "geometry"),
    "lane": ("link_id", "lane_num"),
    "segment": ("segment_id", "link_id"),
    "segment_lane": ("segment_id", "lane_num"),
    "movement": ("ib_link_id", "ob_link_id"),
    "use_group": ("use_group", "uses"),
    "signal_timing_plan": ("timing_plan_id",),
    "signal_timing_phase": ("timing_phase_id", "timing_plan_id"),
    "signal_phase_mvmt": ("timing_phase_id",),
    "signal_coordination": ("timing_plan_id",),
}
_UNREAD = (
    *("zone", "location", "link_type", "use_definition", "curb_seg", "time_set_definitions"),
    *("link_tod", "lane_tod", "segment_tod", "segment_lane_tod", "movement_tod"),
    *("signal_controller", "signal_detector"),
)
_CAR_USES = {"all", "auto", "car", "sov", "drive", "driving", "passenger", "vehicle", "c", "a"}


def table_name(file_name: str) -> str | None:
    """`Links.csv` is the table `link`. None if GMNS has no such table."""
    stem, _, kind = file_name.lower().partition(".")
    if kind.removesuffix(".gz") not in ("csv", "txt", "tsv", "xlsx"):
        return None
    names = (*READ, *_UNREAD)
    return next(
        (each for each in names if heading(stem) in (heading(each), heading(each) + "s")), None
    )


class Tables:
    """`files` gives each table's file name and data."""

    def __init__(self, files: Mapping[str, tuple[str, bytes]]) -> None:
        for name in {"node", "link"} - files.keys():
            raise InputError(f"A GMNS network needs its {name} table, {name}.csv.")
        self._tables = {
            name: Records(
                read_sheets(data, file_name)[0], *(READ[name] or _config_column(data, file_name))
            )
            for name, (file_name, data) in files.items()
            if data.strip() or name in ("node", "link")
        }
        self._car_uses = set(_CAR_USES)
        for _ in range(3):  # groups can hold groups
            for group in self.rows("use_group"):
                if self.is_for_cars(group.text("uses") or "none"):
                    self._car_uses.add(heading(group.text("use_group")))

    def rows(self, name: str) -> Iterator[Record]:
        return iter(self._tables.get(name, ()))

    def by_id(self, name: str, column: str) -> dict[str, Record]:
        return self._tables[name].by_id(column) if name in self._tables else {}

    def setting(self, column: str) -> str:
        return next((row.text(column) for row in self.rows("config")), "")

    def is_for_cars(self, uses: str) -> bool:
        return not uses or any(heading(use) in self._car_uses for use in re.split("[,;|/]", uses))


def _config_column(data: bytes, file_name: str) -> list[str]:
    """None is required, so any known one marks the header."""
    known = {"datasetname", "shortlength", "longlength", "speed", "crs", "versionnumber"}
    cells = (cell for row in read_sheets(data, file_name)[0].rows for cell in row.cells)
    return [next((str(cell) for cell in cells if heading(cell) in known), "crs")]
