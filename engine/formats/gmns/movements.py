"""Reads the movement table: which turns cars may make, from which lanes, under what control."""

from collections import defaultdict
from collections.abc import Iterator

from engine.errors import InputError
from engine.formats.gmns.lanes import named_lanes
from engine.formats.gmns.streets import WHOLE_LENGTH, Streets
from engine.formats.gmns.tables import Tables
from engine.formats.gmns.values import control_in, id_in, required_id
from engine.formats.records import Record
from engine.formats.remarks import Remarks
from engine.formats.sheets import heading
from engine.network.elements import DrivingSide
from engine.network.sections import with_lane_to_the_end
from engine.network.streets import (
    LEFT,
    RIGHT,
    STRAIGHT,
    U_TURN,
    Street,
    Way,
    drawn_direction,
    paired,
    usual_exits,
    usual_lanes,
)

_DIRECTIONS = {
    **dict.fromkeys(("left", "leftturn", "l"), LEFT),
    **dict.fromkeys(("right", "rightturn", "r"), RIGHT),
    **dict.fromkeys(("thru", "through", "straight"), STRAIGHT),
    **dict.fromkeys(("uturn", "u"), U_TURN),
}
_NOT_FOR_CARS = "not for cars"


class Movements:
    def __init__(
        self, tables: Tables, streets: Streets, side: DrivingSide, remarks: Remarks
    ) -> None:
        self._tables, self._streets, self._side, self._remarks = tables, streets, side, remarks
        self._dropped: list[tuple[Record, str]] = []
        self._closed: list[Street] = []  # those with a turn that is kept for others
        kept = [(row, *ends) for row in tables.rows("movement") if (ends := self._ends(row))]
        self._choices: dict[str, set[str]] = defaultdict(set)
        for row, start, end in kept:
            self._lengthen_named_lanes(row, start)
            if drawn_direction(start, end) != U_TURN:
                self._choices[start.id].add(end.id)
        self.listed = [way for each in kept if (way := self._way(*each))]
        self._name_dropped()
        self._starts = {way.start.id for way in self.listed}
        for street in self._closed:
            street.is_dead_end = street.id not in self._starts

    def assumed(self) -> Iterator[Way]:
        """For links with pockets and no rows. netconvert would send through traffic into those."""
        leaving = defaultdict(list)
        for street in self._streets:
            leaving[street.start].append(street)
        for start in self._streets:
            if start.pockets and start.id not in self._starts and not start.is_dead_end:
                ends = [end for end in leaving[start.end] if drawn_direction(start, end) != U_TURN]
                for end in ends:
                    direction = drawn_direction(start, end) if len(ends) > 1 else STRAIGHT
                    yield Way("", start, end, self._pairs(start, end, direction, [], []))

    def _ends(self, row: Record) -> tuple[Street, Street] | None:
        links = [required_id(row, column) for column in ("ib_link_id", "ob_link_id")]
        if any(link not in self._streets.by_link for link in links):
            self._dropped.append((row, "with a link that is not in the link table"))
            return None
        starts, ends = (self._streets.by_link[link] for link in links)
        for start, end in ((start, end) for start in starts for end in ends):
            if start.end == end.start and id_in(row, "node_id") in ("", start.end):
                return start, end
        cause = "whose links do not meet at the node" if starts and ends else _NOT_FOR_CARS
        self._dropped.append((row, cause))
        return None

    def _entries(self, row: Record, start: Street) -> list[int]:
        """The lanes that the row names at the stop line, without those kept for others."""
        link, lanes = id_in(row, "ib_link_id"), start.sections[-1].lanes
        named, all_named = named_lanes(row, "ib"), self._streets.lanes.named[link]
        if lanes[0] < 0 < min(all_named, default=0) and max(all_named) == len(lanes):
            return [lanes[n - 1] for n in named]  # numbered from 1, pockets and all
        closed = self._streets.lanes.closed(link)
        return [lane for lane in named if lane in lanes or lane not in closed]

    def _lengthen_named_lanes(self, row: Record, start: Street) -> None:
        if not self._tables.is_for_cars(row.text("allowed_uses")):
            return
        for lane in self._entries(row, start):
            if lane not in start.sections[-1].lanes and lane not in start.through_lanes:
                if not any(lane in section.lanes for section in start.sections):
                    self._remarks.note(WHOLE_LENGTH, start.id)
                start.sections = with_lane_to_the_end(start.sections, lane)

    def _way(self, row: Record, start: Street, end: Street) -> Way | None:
        entries, named_exits = self._entries(row, start), named_lanes(row, "ob")
        listed = self._streets.lanes.listed(id_in(row, "ob_link_id"))
        exits = [lane for lane in named_exits if listed.get(lane, True)]
        has_lanes = (entries or not named_lanes(row, "ib")) and (exits or not named_exits)
        if not (has_lanes and self._tables.is_for_cars(row.text("allowed_uses"))):
            self._dropped.append((row, _NOT_FOR_CARS))
            self._closed.append(start)
            return None
        if row.text("penalty").strip("0., "):
            self._remarks.lose("movement", "with a turn penalty")
        stated = _DIRECTIONS.get(heading(row.text("type")), "")
        if not stated and heading(row.text("type")) not in ("", "merge", "diverge"):
            self._remarks.note(
                f"Movements of the type {row.text('type')!r}, classed by their angle"
            )
        is_only_way_on = self._choices[start.id] == {end.id}
        direction = stated or (STRAIGHT if is_only_way_on else drawn_direction(start, end))
        lanes = self._pairs(start, end, direction, entries, exits)
        control = control_in(row, "movement", self._remarks)
        return Way(id_in(row, "mvmt_id"), start, end, lanes, stated, control)

    def _pairs(
        self, start: Street, end: Street, direction: str, entries: list[int], exits: list[int]
    ) -> list[tuple[int, int]]:
        """Where no lanes are named, the usual ones."""
        before, after = start.sections[-1], end.sections[0]
        entries = sorted(set(map(before.nearest_lane, entries)))
        entries = entries or usual_lanes(start, before, direction, self._side)
        exits = [after.nearest_lane(lane) for lane in exits]
        exits = exits or usual_exits(end, len(entries), direction, self._side)
        return paired(entries, exits, direction)

    def _name_dropped(self) -> None:
        if self._dropped and not self.listed:
            row, cause = self._dropped[0]
            links = " to ".join(repr(id_in(row, key)) for key in ("ib_link_id", "ob_link_id"))
            raise InputError(
                f"{row.table.where}: none of its movements can be used. Line {row.row.line}, from "
                f"link {links}, is one {cause}."
            )
        for row, cause in sorted(self._dropped, key=lambda each: each[0].row.line):
            name = id_in(row, "mvmt_id") or f"line {row.row.line}"
            if cause == _NOT_FOR_CARS:
                self._remarks.note("Movements not for cars, left out", name)
            else:
                self._remarks.lose("movement", cause, name)
