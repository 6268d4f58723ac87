"""The tables of a GMNS network, and which of its lanes and links are for cars."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from engine.errors import InputError
from engine.formats.gmns.values import id_in, required_id
from engine.formats.records import Record, Records, find_header
from engine.formats.sheets import heading, read_sheets
from engine.wording import abridged

# Their rows are only counted, as not honoured.
BY_TIME_OF_DAY = ("link_tod", "lane_tod", "segment_tod", "segment_lane_tod", "movement_tod")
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
    "signal_phase_mvmt": (),  # signal4gmns leaves out timing_phase_id
    "signal_coordination": ("timing_plan_id",),
    **dict.fromkeys(BY_TIME_OF_DAY, ()),
}
_UNREAD = (
    *("zone", "location", "link_type", "use_definition", "curb_seg", "time_set_definitions"),
    *("signal_controller", "signal_detector", "signal_phase", "signal_phase_concurrency"),
    # What osm2gmns, grid2demand, signal4gmns, Path4GMNS and DTALite keep beside a network.
    *("poi", "poi_trip_rate", "intersection", "timing", "service_arc", "setting", "measurement"),
    *("agent", "agent_type", "agent_path", "input_agent", "mode_type", "route", "trace"),
    *("demand_period", "demand_file_list", "departure_time_profile", "sensor_data", "subarea"),
    *("syn_zone", "syn_demand", "zone_od_dist_table", "zone_od_dist_matrix"),
)
# Their results, whose names often end in a scenario or a mode.
_RESULTS = re.compile(
    r"(td)?(link|od|system|district)performance|routeassignment|trajectory|(final|output)summary"
    r"|(od|zone)?accessibility|equity|signal(node|movement)"
)
# Where a table needs no column, any of these marks its header.
_HEADER_MARKS = {
    *("datasetname", "shortlength", "longlength", "speed", "crs", "versionnumber"),
    *("timeday", "timedayid", "linkid", "laneid", "segmentid", "segmentlaneid", "mvmtid"),
    "timingphaseid",
}
_USUAL_MARKS = {"config": "crs", "signal_phase_mvmt": "timing_phase_id"}
_CAR_USES = {
    *("all", "any", "general", "mixed", "sov", "drive", "driving", "c", "a", "pkw", "kfz"),
    *(
        word + plural
        for word in ("auto", "automobile", "car", "motorcar", "passenger", "passengercar")
        for plural in ("", "s")
    ),
    *("veh", "vehicle", "vehicles", "motorvehicle", "motorvehicles", "allvehicles"),
}
# Only among these do spaces separate uses: `auto bike` is open to cars, and `no auto` is not.
_OTHER_USES = {"bike", "bicycle", "walk", "foot", "bus", "truck", "hov", "hov2", "hov3", "taxi"}


def table_name(file_name: str) -> str | None:
    """`Links.csv` is the table `link`. None if neither GMNS nor its programs have such a file."""
    stem, _, kind = file_name.lower().partition(".")
    if kind.removesuffix(".gz") not in ("csv", "txt", "tsv", "xlsx", "xls", "ods"):
        return None
    if _RESULTS.match(heading(stem)):
        return "results"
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
            name: _records(name, data, file_name)
            for name, (file_name, data) in files.items()
            if data.strip() or name in ("node", "link")
        }
        self.empty = [name for name in files if not any(self.rows(name))]
        self._car_uses = set(_CAR_USES)
        self.closed_uses: set[str] = set()  # each allowed_uses that was found to bar cars
        for _ in range(3):  # groups can hold groups
            for group in self.rows("use_group"):
                if self._names_cars(group.text("uses")):
                    self._car_uses.add(heading(group.text("use_group")))

    def rows(self, name: str) -> Iterator[Record]:
        return iter(self._tables.get(name, ()))

    def by_id(self, name: str, column: str) -> dict[str, Record]:
        found: dict[str, Record] = {}
        for row in self.rows(name):
            if (key := required_id(row, column)) in found:
                raise row.error(f"{column} {key!r} is in line {found[key].row.line} too.")
            found[key] = row
        return found

    def grouped(self, name: str, column: str) -> dict[str, list[Record]]:
        """An id that has no rows gives an empty list."""
        groups = defaultdict(list)
        for row in self.rows(name):
            groups[id_in(row, column)].append(row)
        return groups

    def setting(self, column: str) -> str:
        return next((id_in(row, column) for row in self.rows("config")), "")

    def unit(self, name: str, column: str) -> str:
        return self._tables[name].unit(column) if name in self._tables else ""

    def is_for_cars(self, uses: str) -> bool:
        if not (is_open := not uses or self._names_cars(uses)):
            self.closed_uses.add(uses)
        return is_open

    def _names_cars(self, uses: str) -> bool:
        """pandas writes a list as `['auto', 'bike']`."""
        for use in re.split("[,;|/+&]", uses.strip("[]()")):
            spaced = set(map(heading, use.split())) - _OTHER_USES
            if heading(use) in self._car_uses or set() < spaced <= self._car_uses:
                return True
        return False


def _records(name: str, data: bytes, file_name: str) -> Records:
    sheets = read_sheets(data, file_name)
    needs = [{heading(column)} for column in READ[name]] or [_HEADER_MARKS]
    sheet, *others = [each for each in sheets if find_header(each, *needs) is not None] or sheets[
        :1
    ]
    if others:
        titles = abridged([each.title for each in (sheet, *others)])
        raise InputError(f"{file_name}: it is ambiguous which sheet is meant: {titles}. Keep one.")
    if READ[name]:
        return Records(sheet, *READ[name])
    cells = (str(cell) for row in sheet.head for cell in row.cells)
    marks = (cell for cell in cells if heading(cell) in _HEADER_MARKS)
    return Records(sheet, next(marks, _USUAL_MARKS.get(name, "time_day")))
