"""Reads an agency's list of crashes, with a row for each."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from engine.crashes.matching import JUNCTION_REACH_M
from engine.crashes.records import Crash, Kind, Severity
from engine.errors import InputError
from engine.formats.crashes import words
from engine.formats.crashes.columns import Holds, columns_in, heading_row
from engine.formats.sheets import Cell, Row, Sheet, is_numeral, label, read_sheets
from engine.network.elements import Point
from engine.network.street_spelling import street_key, streets_in
from engine.scenario.left_turn_settings import FOOT_M, MILE_M
from engine.wording import abridged, counted

_NO_DATE = "with no date that can be read"
_TOO_FAR = "over 250 ft (76 m) from their junction"
_NO_PLACE = "with no place"
_REPEATED = "that repeat an earlier row's id"
_PLACES = {Holds.STREET, Holds.PLACE, Holds.LATITUDE}


@dataclass
class CrashList:
    crashes: list[Crash] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # rows, by the reason
    notes: list[str] = field(default_factory=list)


def read_crashes(data: bytes, file_name: str, is_left_hand: bool = False) -> CrashList:
    """From each sheet that has dates and places."""
    found = CrashList()
    sheets = read_sheets(data, file_name)
    lacks = {sheet.where: _what_it_lacks(sheet) for sheet in sheets}
    if all(lacks.values()):
        raise InputError(f"{sheets[0].where}: is no list of crashes: {lacks[sheets[0].where]}.")
    for sheet in sheets:
        if lacks[sheet.where]:
            found.notes.append(f"{sheet.where} is not read as crashes: {lacks[sheet.where]}.")
        else:
            _SheetReader(sheet, is_left_hand).read_into(found)
    if not found.crashes:
        reasons = [f"{count:,} {reason}" for reason, count in found.left_out.items()]
        raise InputError(f"{file_name}: has no crash that can be used. {abridged(reasons)}".strip())
    return found


def _what_it_lacks(sheet: Sheet) -> str:
    held = columns_in(heading_row(sheet)).keys()
    if not held & {Holds.DATE, Holds.YEAR}:
        return "it has no column such as Date or Year"
    if not held & _PLACES:
        return "it has no column such as Street, Intersection or Latitude"
    return ""


class _SheetReader:
    def __init__(self, sheet: Sheet, is_left_hand: bool) -> None:
        self._sheet = sheet
        self._is_left_hand = is_left_hand
        self._head = heading_row(sheet)
        self._columns = columns_in(self._head)
        below = (row for row in sheet.rows if row.line > self._head.line)
        self._rows = [row for row in below if row.cells != self._head.cells]
        dates = (self._cell(row, Holds.DATE) for row in self._rows)
        self._is_day_first = any(map(words.starts_with_day, dates))
        self._distance_unit_m = self._stated_distance_unit_m()
        self._unreadable: Counter[str] = Counter()  # cells, by what their column holds

    def read_into(self, found: CrashList) -> None:
        crashes, ids = [], set[str]()
        for row in self._rows:
            row_id = label(self._cell(row, Holds.ID))
            crash = _REPEATED if row_id and row_id in ids else self._crash(row)
            ids.add(row_id)
            if isinstance(crash, Crash):
                crashes.append(crash)
            else:
                found.left_out[crash] += 1
        found.crashes += crashes
        found.notes += (f"{self._sheet.where}: {note}" for note in self._notes(crashes))

    def _crash(self, row: Row) -> Crash | str:
        """Or why the row is left out."""
        dates = (self._cell(row, holds) for holds in (Holds.DATE, Holds.YEAR))
        when = next(
            filter(None, (words.year_and_month(d, self._is_day_first) for d in dates)), None
        )
        if not when:
            return _NO_DATE
        distance = self._number(row, Holds.DISTANCE) or 0
        if abs(distance) * (self._distance_unit_m or FOOT_M) > JUNCTION_REACH_M:
            return _TOO_FAR
        streets, lon_lat = self._streets(row), self._lon_lat(row)
        if not (site := self._site(row, streets, lon_lat)):
            return _NO_PLACE
        kind, approach = words.kind_and_approach(
            " ".join(self._texts(row, Holds.MANNER)),
            any(map(words.is_yes, self._texts(row, Holds.LEFT_FLAG))),
            self._vehicles(row),
            self._is_left_hand,
        )
        return Crash(site, *when, self._severity(row), kind, approach, streets, lon_lat)

    def _streets(self, row: Row) -> tuple[str, ...]:
        """Both or none, in an order that is the same whichever street the crash was on."""
        names = [label(self._cell(row, holds)) for holds in (Holds.STREET, Holds.CROSS_STREET)]
        if not all(map(street_key, names)):
            names = streets_in(label(self._cell(row, Holds.PLACE)) or names[0])
        names = [" ".join(name.split()) for name in names]
        return tuple(sorted(names[:2], key=street_key)) if len(names) > 1 else ()

    def _site(self, row: Row, streets: tuple[str, ...], lon_lat: Point | None) -> str:
        if streets:
            return " & ".join(streets)
        if lon_lat:
            return f"{lon_lat[1]:.4f} {lon_lat[0]:.4f}"
        name = label(self._cell(row, Holds.PLACE) or self._cell(row, Holds.STREET))
        milepoint = label(self._cell(row, Holds.MILEPOINT))
        return f"{name} at mile {milepoint}" if name and milepoint else name

    def _lon_lat(self, row: Row) -> Point | None:
        """Lists have 0 for a crash that was not placed."""
        lon, lat = self._number(row, Holds.LONGITUDE), self._number(row, Holds.LATITUDE)
        if not (lon and lat):
            return None
        if abs(lon) > 180 or abs(lat) > 90:
            self._unreadable[Holds.LATITUDE] += 1
            return None
        return lon, lat

    def _severity(self, row: Row) -> Severity:
        stated = map(words.severity_in, self._texts(row, Holds.SEVERITY))
        severity = min(stated, key=list(Severity).index, default=Severity.UNKNOWN)
        if severity is not Severity.UNKNOWN:
            return severity
        if self._number(row, Holds.KILLED):
            return Severity.FATAL
        injured = self._number(row, Holds.INJURED)
        if injured is None:
            return Severity.UNKNOWN
        return Severity.INJURY if injured else Severity.DAMAGE

    def _vehicles(self, row: Row) -> list[words.Vehicle]:
        directions, actions = self._texts(row, Holds.DIRECTION), self._texts(row, Holds.ACTION)
        return [
            words.Vehicle(words.heading_in(direction), action)
            for direction, action in zip_longest(directions, actions, fillvalue="")
        ]

    def _cell(self, row: Row, holds: Holds) -> Cell:
        return row.at(self._columns[holds][0]) if holds in self._columns else ""

    def _texts(self, row: Row, holds: Holds) -> list[str]:
        return [words.plain(row.at(position)) for position in self._columns.get(holds, ())]

    def _number(self, row: Row, holds: Holds) -> float | None:
        cell = self._cell(row, holds)
        if isinstance(cell, float):
            return cell
        text = cell.replace("\u2212", "-")
        is_grouped = holds is Holds.DISTANCE and re.fullmatch(r"-?\d{1,3}(,\d{3})+(\.\d*)?", text)
        text = text.replace(",", "" if is_grouped and self._sheet.separator != ";" else ".")
        if is_numeral(text) and re.fullmatch(r"[+-]?\d*\.?\d*([eE][+-]?\d\d?)?", text):
            return float(text)
        if text:
            self._unreadable[holds] += 1
        return None

    def _stated_distance_unit_m(self) -> float | None:
        title = words.plain(self._cell(self._head, Holds.DISTANCE))
        units_m = {r"(ft|feet)$": FOOT_M, r"(mi|miles)$": MILE_M, r"(\bm|met(re|er)s)$": 1.0}
        return next((size_m for unit, size_m in units_m.items() if re.search(unit, title)), None)

    def _notes(self, crashes: list[Crash]) -> list[str]:
        notes = [
            f"{counted(count, 'cell')} of its {holds} cannot be read, and count as empty."
            for holds, count in self._unreadable.items()
        ]
        if Holds.DISTANCE in self._columns and not self._distance_unit_m:
            notes.append("its distances state no unit, and are taken to be in feet.")
        if unknown := sum(each.severity is Severity.UNKNOWN for each in crashes):
            notes.append(f"{unknown:,} crashes have no severity that can be read.")
        lefts = [each for each in crashes if each.kind is Kind.LEFT_TURN]
        if not lefts:
            notes.append("no crash is marked as one of a left turn, so national shares are used.")
        if undirected := sum(not each.approach for each in lefts):
            notes.append(
                f"{undirected:,} of its {len(lefts):,} left-turn crashes have no direction. Each "
                "is shared among its junction's lefts."
            )
        return notes
