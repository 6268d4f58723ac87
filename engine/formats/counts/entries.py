"""One number of a count sheet, and the columns that say what it is about."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from engine.demand.readings import DAY_S, HOUR_S, Column, Site
from engine.errors import InputError
from engine.formats.counts.words import (
    Kind,
    Time,
    VehicleClass,
    class_in,
    date_in,
    time_in,
    titles_no_count,
)
from engine.formats.remarks import Remarks
from engine.formats.sheets import Cell, Row, Sheet, heading, label
from engine.formats.tables.cells import bare, whole

_NOT_COUNTED = ("*", "-", "--", "n/a", "na", "x")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}((,\d{3})+|(\.\d{3})+)")
_AFTER_THE_STREETS = re.compile(
    r"([ _-]+(copy|[ap]m|md|midday|peak|tmc|counts?)| ?\(\d+\))+$", re.IGNORECASE
)
_HEADINGS = {
    "id": "intid junction junctionid node nodeid intersectionid siteid sitecode tls",
    "place": "intersection intersectionname location locationname site sitename place studyname",
    "lon": "lon long lng longitude",
    "lat": "lat latitude",
    "date": "date countdate startdate readdate day",
    "start": "time start starttime begin begintime interval intervalstart period "
    "timestamp datetime timestart timebegin timebeginning timefrom fromtime binstart binstarttime "
    "periodstart startdatetime timeperiod timeinterval",
    "end": "end endtime intervalend timeending intervalending periodending timeend timeto totime "
    "binend periodend enddatetime",
    "minutes": "minutes duration durationminutes intervalminutes binminutes",
    "seconds": "seconds durations durationseconds intervalseconds binseconds",
    "bin": "binduration binsize binlength intervallength",  # in minutes or seconds
    "approach": "approach leg arm",
    "direction": "direction dir heading bound",
    "street": "street streetname road",
    "turn": "turn movement turningmovement turntype",
    "from": "from fromlink fromedge link edge linkid edgeid",
    "to": "to tolink toedge",
    "class": "class vehicleclass vehicletype mode classification",
    "is_heavy": "heavyvehicle isheavy isheavyvehicle",
    "lane": "lane lanenumber laneid detector detectorid channel",
    "count": "count counts volume vehicles flow vph",
}
_MEANINGS = {word: meaning for meaning, own in _HEADINGS.items() for word in own.split()}
_IS_HEAVY = dict.fromkeys(("true", "yes", "y", "1"), VehicleClass(Kind.HEAVY, "heavy"))
_IS_HEAVY |= dict.fromkeys(("false", "no", "n", "0"), VehicleClass(Kind.LIGHT, "light"))
_LONGEST_BIN_MINUTES = 60  # a larger figure is in seconds
_MOST_VEHICLES = 10**6


class Entry(NamedTuple):
    site: Site
    column: Column
    vehicle_class: VehicleClass
    time: Time | None
    vehicles: float
    where: str  # for messages
    names_end: bool = False  # its time is when the interval ended
    is_blank: bool = False
    unread: tuple[str, ...] = ()  # the headings of its table that were not understood

    @property
    def sheet(self) -> str:
        return self.where.rpartition(", line")[0]


def meaning_of(cell: Cell) -> str:
    if re.search(r"(?i)\bending\b|\bend time\b", label(cell)) and len(label(cell)) < 30:
        return "end"
    return _MEANINGS.get(heading(cell), "")


def stated_in(rows: Iterable[Row]) -> dict[str, Cell]:
    """What lines such as `Location: Main St & Oak Ave` say of the table below them."""
    pairs = (row.filled[:2] for row in rows if 2 <= len(row.filled) <= 4)
    return {meaning_of(key): value for key, value in pairs}


def _starts_with_digit(cell: Cell) -> bool:
    return label(cell).strip('="')[:1].isdigit()


def _is_clock_time(cell: Cell) -> bool:
    return ":" in label(cell) and bool(time_in(cell))


def _is_date_with_time(cell: Cell) -> bool:
    """Excel writes midnight after a bare date, which proves nothing."""
    return bool((time := time_in(cell)) and time.date and time.start_s)


class Fields:
    """The columns of a table that describe its rows."""

    def __init__(self, sheet: Sheet, head: Row, stated: Mapping[str, Cell], name: str) -> None:
        """`stated` has what the lines above say of all rows, and `name` is that of their site."""
        self._sheet, self._stated, self._name = sheet, stated, name
        self._decimal_marks = cache(self._read_decimal_marks)
        self.columns: dict[str, int] = {}
        for position, cell in enumerate(head.cells):
            self.columns.setdefault(meaning_of(cell), position)
        self.columns.pop("", None)
        self.has_sites = not self.columns.keys().isdisjoint(("id", "place", "lon"))
        self.names_end = "end" in self.columns and "start" not in self.columns
        if self.names_end:
            self.columns["start"] = self.columns.pop("end")
        self._dates: dict[int, str] = {}  # by line

    def find_times(self, body: Sequence[Row], free: Iterable[int]) -> None:
        """By what the rows hold: a heading may be unusual, and a "Period" may be "PM peak"."""

        def holds(position: int, is_wanted: Callable[[Cell], object]) -> bool:
            return any(is_wanted(row.at(position)) for row in body)

        if "start" in self.columns and not holds(self.columns["start"], _starts_with_digit):
            del self.columns["start"]
        unnamed = [n for n in free if n not in self.columns.values() and holds(n, _is_clock_time)]
        if "date" in self.columns and holds(self.columns["date"], _is_date_with_time):
            unnamed.append(self.columns["date"])
        if unnamed:
            self.columns.setdefault("start", unnamed[0])
        date = ""
        for row in body:  # a date is often written once, beside its first row
            date = self._dates[row.line] = date_in(self.cell(row, "date")) or date

    def where(self, row: Row) -> str:
        return f"{self._sheet.where}, line {row.line}"

    def cell(self, row: Row, meaning: str) -> Cell:
        if meaning in self.columns:
            return row.at(self.columns[meaning])
        return self._stated.get(meaning, "")

    def site(self, row: Row) -> Site:
        junction, place = (whole(self.cell(row, key)) for key in ("id", "place"))
        lon_lat = None
        if self.cell(row, "lon") != "" and self.cell(row, "lat") != "":
            lon_lat = (
                self._number(row, self.cell(row, "lon")),
                self._number(row, self.cell(row, "lat")),
            )
            if abs(lon_lat[0]) > 180 or abs(lon_lat[1]) > 90:
                raise InputError(f"{self.where(row)}: {lon_lat} is no longitude and latitude.")
        if not self.has_sites:  # a file's name often has the streets
            in_name = _AFTER_THE_STREETS.sub("", self._name).replace("_", " & ").replace("-", " ")
            return Site(
                self._name, junction if junction.isdigit() else "", place or in_name, lon_lat
            )
        if not (junction or place or lon_lat):
            raise InputError(f"{self.where(row)}: names no junction.")
        return Site(junction or place or str(lon_lat), junction, place or junction, lon_lat)

    def time(self, row: Row) -> Time | None:
        if not (time := time_in(self.cell(row, "start")) if "start" in self.columns else None):
            return None
        if "end" in self.columns and (end := time_in(self.cell(row, "end"))):
            time = time._replace(end_s=time.start_s + (end.start_s - time.start_s) % DAY_S)
        elif (duration_s := self._duration_s(row)) is not None:
            time = time._replace(end_s=time.start_s + duration_s)
        if time.end_s is not None and time.end_s <= time.start_s:
            raise InputError(f"{self.where(row)}: the interval must end after it starts.")
        return time._replace(date=time.date or self._dates.get(row.line, ""))

    def _duration_s(self, row: Row) -> float | None:
        if not (key := next((k for k in ("minutes", "seconds", "bin") if k in self.columns), "")):
            return None
        length = self._number(row, self.cell(row, key))
        is_minutes = key == "minutes" or (key == "bin" and length <= _LONGEST_BIN_MINUTES)
        if (duration_s := 60 * length if is_minutes else length) > DAY_S:
            unit = "minutes" if is_minutes else "seconds"
            raise InputError(f"{self.where(row)}: {length:,.10g} {unit} are more than a day.")
        return duration_s

    def vehicle_class(self, row: Row, usual: VehicleClass, remarks: Remarks) -> VehicleClass | None:
        """None for a row that is worked out from others, such as passenger car units."""
        if "is_heavy" in self.columns and "class" not in self.columns:
            if (flag := label(self.cell(row, "is_heavy")).lower()) not in _IS_HEAVY:
                raise InputError(f"{self.where(row)}: {flag!r} should be true or false.")
            return _IS_HEAVY[flag]
        if not (named := label(self.cell(row, "class"))):
            return usual
        if titles_no_count(named):
            remarks.note_once("Figures that are no counts, and are left out", named)
            return None
        if not (own := class_in(named)):
            remarks.note_once("Classes that are taken to be cars", named)
        return own or VehicleClass(Kind.LIGHT, named)

    def per_hour(self, row: Row, vehicles: float) -> float:
        """For a row with no time, which counts an hour unless it states its minutes."""
        if (duration_s := self._duration_s(row)) is None:
            return vehicles
        if duration_s < 1:
            raise InputError(f"{self.where(row)}: the minutes should be above 0.")
        return vehicles * HOUR_S / duration_s

    def figure(self, row: Row, position: int) -> float | None:
        """For a cell that need not hold a count. None if it does not."""
        try:
            return self.vehicles(row, position) if row.at(position) != "" else None
        except InputError:
            return None

    def vehicles(self, row: Row, position: int) -> float | None:
        """A blank is 0, as counters write it. None where a mark says that it was not counted."""
        cell = row.at(position)
        if label(cell).lower() in _NOT_COUNTED:
            return None
        if isinstance(cell, str) and _MAY_BE_THOUSANDS.fullmatch(cell):
            cell = self._without_thousands(row, position, cell)
        value = self._number(row, cell or 0.0)
        if value < 0:
            raise InputError(f"{self.where(row)}: the count {label(cell)} is negative.")
        if value > _MOST_VEHICLES:
            raise InputError(f"{self.where(row)}: no street carries {label(cell)} vehicles.")
        return value

    def _without_thousands(self, row: Row, position: int, text: str) -> str:
        """Counts are whole numbers, unless they were averaged or scaled."""
        mark, separator = text[-4], self._sheet.separator
        if text.count(mark) == 1 and mark in self._decimal_marks(position):
            return text
        if mark == "," and separator != ";":
            return text.replace(",", "")
        if mark == "." and separator == "," and not text.endswith("0"):
            return text
        raise InputError(
            f"{self.where(row)}: {text} may be thousands or a fraction. Leave the {mark!r} out, "
            "or round it to two decimals."
        )

    def _read_decimal_marks(self, position: int) -> set[str]:
        """Those that numbers of this column show beyond doubt."""
        cells = (row.at(position) for row in self._sheet.rows)
        texts = (c for c in cells if isinstance(c, str) and not _MAY_BE_THOUSANDS.fullmatch(c))
        return {found[1] for text in texts if (found := re.fullmatch(r"\d+([.,])\d+", text))}

    def _number(self, row: Row, cell: Cell) -> float:
        try:
            value = float(bare(cell).replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{self.where(row)}: {cell!r} is not a number.")
        return value
