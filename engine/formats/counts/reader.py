"""Reads any files of counts, and keeps track of what it leaves out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from engine.demand.readings import LeftOut, Reading, Site
from engine.errors import InputError
from engine.formats.counts import sumo_data
from engine.formats.counts.classes import readings_of, step_s
from engine.formats.counts.entries import Entry
from engine.formats.counts.own_totals import OwnTotals
from engine.formats.counts.pedestrians import PEDESTRIANS, PeopleByLeg, hourly_people
from engine.formats.counts.shared_lanes import with_shared_lanes_split
from engine.formats.counts.stray_rows import idle_intervals
from engine.formats.counts.words import Kind
from engine.formats.counts.workbook import entries_in, is_of_unknown_class
from engine.formats.remarks import Remarks
from engine.formats.sheets import is_markup_table, is_table, read_sheets
from engine.formats.unpacking import decompressed
from engine.formats.xml_file import root_tag

NO_COUNTS = "it holds no counts."
_NEARLY_ALL = 0.95
_LAYOUTS = (
    "Turnplan looks for approaches over turns (Northbound: Left, Thru, Right), for headings such "
    "as NBL, for a row an approach with a column a turn, for a table with junction, approach, turn "
    "and count, or for SUMO's edgeRelation and edgeData."
)


@dataclass
class CountedSite:
    site: Site
    paths: list[str]  # of the files that count it
    readings: list[Reading] = field(default_factory=list)
    left_out: LeftOut = field(default_factory=lambda: defaultdict(float))
    entries: list[Entry] = field(default_factory=list, repr=False)

    @property
    def vehicles(self) -> float:
        return sum(each.vehicles for each in self.readings) + sum(self.left_out.values())


class CountFiles:
    """One file that cannot be read is left out. If none can be, that is an error."""

    def __init__(
        self, named: Mapping[str, bytes], found: Mapping[str, bytes], remarks: Remarks
    ) -> None:
        """Both are by path. Those `found` in a folder may well be other files."""
        self._remarks = remarks
        self.sites: list[CountedSite] = []
        self.totals: dict[str, OwnTotals] = {}  # by path
        self.unused: dict[str, str] = {}  # by path: why
        self._errors: list[InputError] = []
        self._alike: dict[Site, list[CountedSite]] = defaultdict(list)
        self._on_foot: dict[Site, list[Entry]] = defaultdict(list)
        self._names: set[str] = set()
        for path, data in {**named, **found}.items():
            try:
                self._add_file(path, data, is_named=path in named)
            except InputError as error:
                self._fail([path], error)
        usual_s = min(filter(None, (step_s(each.entries) for each in self.sites)), default=None)
        for each in (each for each in self.sites if each.entries):
            try:
                self._add_up(each, usual_s)
            except InputError as error:
                self._fail(each.paths, error)
        self.sites = [each for each in self.sites if each.readings]
        if not self.sites:
            where = ", ".join(named) or "the folder"
            nothing = InputError(f"There is no count of motor vehicles in {where}. {_LAYOUTS}")
            raise next(iter(self._errors), nothing)
        used = {path for each in self.sites for path in each.paths}
        self.unused = {
            path: self.unused.get(path, "it counts no motor vehicles.")
            for path in (*named, *found)
            if path not in used
        }
        for fault in self._errors:
            remarks.warn(
                f"A file of counts is left out. {str(fault).removesuffix(_LAYOUTS)}".strip()
            )
        for path in filter(used.__contains__, self.totals):
            for difference in self.totals[path].differing[:1]:
                remarks.warn_of("Sheets that differ from their own totals, first at", difference)

    @property
    def readings(self) -> list[Reading]:
        return [reading for each in self.sites for reading in each.readings]

    def pedestrians(self, begin_s: float, end_s: float) -> PeopleByLeg:
        """In that period."""
        return {
            (own.site.name, approach): per_hour
            for site, entries in self._on_foot.items()
            for own in self._alike[site]
            for approach, per_hour in hourly_people(self._of(own, entries), begin_s, end_s).items()
        }

    def _of(self, own: CountedSite, entries: Sequence[Entry]) -> Sequence[Entry]:
        """Sites can be alike but for their files. A file with only pedestrians goes with each."""
        in_its_files = [each for each in entries if each.where.startswith(tuple(own.paths))]
        return in_its_files or entries

    def _fail(self, paths: Sequence[str], error: InputError) -> None:
        self._errors.append(error)
        self.unused |= {path: str(error).removeprefix(f"{path}: ") for path in paths}

    def _add_file(self, path: str, data: bytes, is_named: bool) -> None:
        name, totals, remarks = PurePath(path).name, OwnTotals(), Remarks()
        readings: list[Reading] = []
        entries: list[Entry] = []
        if not is_markup_table(data[:4096]) and root_tag(data, path):
            if sumo_data.recognizes(decompressed(data, path, 2**20)):
                readings = list(sumo_data.read(data, path, Site(name)))
        elif is_table(name) or is_named:
            entries = list(entries_in(read_sheets(data, path), name, remarks, totals))
        if not (readings or entries):
            if is_named:
                raise InputError(f"{path}: holds no counts. {_LAYOUTS}")
            self._remarks.note("Files with no counts", name)
            self.unused[path] = NO_COUNTS
            return
        self._remarks.absorb(remarks)  # only now, as those on a file of another kind would mislead
        if readings:
            own = self._new_site(Site(name), path)
            own.readings = [each._replace(site=own.site) for each in readings]
        self.totals[path] = totals
        for site, own_entries in self._by_site(entries).items():
            own = self._continued(site, path, own_entries) or self._new_site(site, path)
            own.entries += [each._replace(site=own.site) for each in own_entries]

    def _by_site(self, entries: Sequence[Entry]) -> dict[Site, list[Entry]]:
        by_site = defaultdict(list)
        for entry in entries:
            if entry.column.turn == PEDESTRIANS:
                self._on_foot[entry.site].append(entry)
            elif entry.vehicle_class.kind is Kind.NO_VEHICLE:
                self._remarks.say_once("Bicycles are left out, and pedestrians with no crosswalk.")
            else:
                by_site[entry.site].append(entry)
        return by_site

    def _continued(self, site: Site, path: str, entries: Sequence[Entry]) -> CountedSite | None:
        """The site of an earlier file, to which this one adds other times or classes."""
        for other in self._alike[site]:
            is_beside = PurePath(other.paths[0]).parent == PurePath(path).parent
            is_same = site.names_its_place or is_beside
            if is_same and _slots(entries).isdisjoint(_slots(other.entries)):
                other.paths.append(path)
                return other
        return None

    def _new_site(self, site: Site, path: str) -> CountedSite:
        name, number = site.name, 1
        while name in self._names:
            number += 1
            name = f"{site.name} ({number})"
        self._names.add(name)
        self.sites.append(new := CountedSite(site._replace(name=name), [path]))
        self._alike[site].append(new)
        return new

    def _add_up(self, own: CountedSite, usual_s: float | None) -> None:
        for entry in filter(is_of_unknown_class, own.entries):
            reason = f"on the tab {entry.vehicle_class.name!r}, of no known class"
            own.left_out[reason] += entry.vehicles
        known = [each for each in own.entries if not is_of_unknown_class(each)]
        readings = readings_of(known, usual_s, self._remarks, own.left_out) if known else []
        turns = list(_without_unplaced(readings, own.left_out))
        placed, every = (sum(each.vehicles for each in part) for part in (turns, readings))
        if placed < _NEARLY_ALL * every:
            fate = "Sheets with many vehicles under a heading that is no turn, which are left out"
            self._remarks.warn_of(fate, f"{own.site.name} ({every - placed:,.0f} of {every:,.0f})")
        idle = idle_intervals(turns) if len({each.column for each in turns}) > 1 else set()
        for each in (each for each in turns if (each.date, each.start_s) in idle):
            own.left_out["in intervals in which the counter was off"] += each.vehicles
        counted = [each for each in turns if (each.date, each.start_s) not in idle]
        own.readings, own.entries = with_shared_lanes_split(counted, self._remarks), []


def _without_unplaced(readings: Sequence[Reading], left_out: LeftOut) -> Iterator[Reading]:
    for each in readings:
        if each.column.label:
            yield each
        else:
            reason = f"under {each.column.turn!r}, which is no turn of an approach"
            left_out[reason] += each.vehicles


def _slots(entries: Sequence[Entry]) -> set[object]:
    return {(each.column, each.vehicle_class, each.time) for each in entries}


def read_counts(
    named: Mapping[str, bytes], found: Mapping[str, bytes], remarks: Remarks
) -> list[Reading]:
    return CountFiles(named, found, remarks).readings
