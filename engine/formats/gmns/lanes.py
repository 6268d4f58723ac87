"""Which lanes cars have along each link, by the lane, segment and segment_lane tables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.formats.gmns.measures import Measures
from engine.formats.gmns.tables import Tables
from engine.formats.gmns.values import id_in
from engine.formats.records import Record
from engine.formats.remarks import Remarks
from engine.network.sections import Stretch

_MAX_LANES = 12


def named_lanes(movement: Record, end: str) -> list[int]:
    """Those of its `ib` or `ob` link. There is no lane 0, so that stands for a blank."""
    stated = [int(n) for at in ("start", "end") if (n := movement.number(f"{at}_{end}_lane"))]
    if not stated:
        return []
    return [n for n in range(-_MAX_LANES, _MAX_LANES + 1) if n and min(stated) <= n <= max(stated)]


class Lanes:
    def __init__(
        self, tables: Tables, links: Mapping[str, Record], measures: Measures, remarks: Remarks
    ) -> None:
        self._tables, self._links, self._measures, self._remarks = tables, links, measures, remarks
        self._lanes = tables.grouped("lane", "link_id")
        self._segments = tables.grouped("segment", "link_id")
        self._segment_lanes = tables.grouped("segment_lane", "segment_id")
        self.named: dict[str, set[int]] = defaultdict(set)  # by movements, at each link's end
        for row in tables.rows("movement"):
            self.named[id_in(row, "ib_link_id")].update(named_lanes(row, "ib"))
        self._unit_m = measures.short_unit_m(self._ends_by_length()) if self._segments else 1
        segments = tables.grouped("segment", "segment_id")
        for noun, groups, known, owner in (
            ("lane", self._lanes, links, "link"),
            ("segment", self._segments, links, "link"),
            ("segment lane", self._segment_lanes, segments, "segment"),
        ):
            for row in (row for key in groups if key not in known for row in groups[key]):
                remarks.lose(noun, f"of an unknown {owner}", f"line {row.row.line}")

    def listed(self, link: str) -> dict[int, bool]:
        """Whether each lane in the lane table is for cars."""
        return self._are_for_cars(self._lanes[link])

    def closed(self, link: str) -> set[int]:
        """The lanes that some table keeps for others."""
        rows = [row for each in self._segments[link] for row in self._rows_of(each)]
        lanes = self.listed(link) | self._are_for_cars(rows)
        return {lane for lane, is_open in lanes.items() if not is_open}

    def through(self, link: str) -> list[int]:
        lanes = self.listed(link)
        listed = sorted(lane for lane, is_open in lanes.items() if is_open and lane > 0)
        count = math.ceil(self._links[link].number("lanes") or 0)
        if not 0 <= count <= _MAX_LANES:
            self._remarks.note(f"Links whose lanes were brought within 1 to {_MAX_LANES}", link)
        if count > 0 and any(row.number("r_lanes_added") for row in self._segments[link]):
            listed = listed[:count]  # the lane table may list the pocket too
        if listed and len(listed) >= count:
            return listed[:_MAX_LANES]
        if not count:
            self._remarks.note(
                "Links with no number of lanes, given those their movements use, or 1"
            )
            if not self._segments[link]:
                count = max(self.named[link], default=1)
        return [n for n in range(1, min(count, _MAX_LANES) + 1) if lanes.get(n, True)] or [1]

    def stretches(self, link: str, through: Sequence[int], length_m: float) -> Iterator[Stretch]:
        """The link's segments, measured from its from-node."""
        start, end = (id_in(self._links[link], key) for key in ("from_node_id", "to_node_id"))
        for row in self._segments[link]:
            name, origin = id_in(row, "segment_id"), id_in(row, "ref_node_id") or start
            if origin not in (start, end):
                raise row.error(f"the ref_node_id {origin!r} is no end of the link {link!r}.")
            near_m, far_m = sorted(self._unit_m * lr for lr in row.point("start_lr", "end_lr"))
            if near_m >= length_m or near_m == far_m:
                self._remarks.lose("segment", "with no length inside the link", name)
                continue
            if not self._tables.is_for_cars(row.text("allowed_uses")):
                self._remarks.lose("segment", "closed to cars", name)
                continue
            if row.text("toll").strip("0., "):
                self._remarks.lose("segment", "with a toll")
            if origin != start:
                near_m, far_m = length_m - far_m, length_m - near_m
            speed_mps = max(row.number("free_speed") or 0, 0) * self._measures.speed_unit_mps
            stretch = Stretch(near_m, far_m, speed_mps=speed_mps or None)
            yield self._with_lanes(stretch, row, link, through)

    def _with_lanes(
        self, stretch: Stretch, segment: Record, link: str, through: Sequence[int]
    ) -> Stretch:
        """On each side, the rows of segment_lane count for more than the segment's own numbers."""
        rows = self._rows_of(segment)
        lanes = self._are_for_cars(rows)
        added = {lane for lane, is_open in lanes.items() if is_open and lane not in through}
        dropped = {lane for lane, is_open in lanes.items() if not is_open}
        parents = {id_in(row, "parent_lane_id") for row in rows if row.number("lane_num") == 0}
        ended = [row for row in self._lanes[link] if id_in(row, "lane_id") in parents - {""}]
        dropped |= self._are_for_cars(ended).keys()
        left, right = self._added_counts(segment, link, through, has_rows=bool(rows))
        on_right = {lane for lane in added if lane > through[-1]}
        if on_right and not on_right & self.named[link]:  # some programs leave a gap in the numbers
            added -= on_right
            added |= set(range(through[-1] + 1, through[-1] + 1 + len(on_right)))
        if left > 0 and min(lanes, default=0) >= 0:
            added |= set(range(-left, 0))
            dropped |= set(range(-_MAX_LANES, -left))
        if right > 0 and max(lanes, default=0) <= through[-1]:
            added |= set(range(through[-1] + 1, through[-1] + 1 + right))
            dropped |= set(range(through[-1] + 1 + right, 2 * _MAX_LANES + 1))
        if left < 0 and not ended:
            dropped |= set(through[:-left])
        if right < 0 and not ended:
            dropped |= set(through[right:])
        return replace(stretch, added=added, dropped=dropped)

    def _added_counts(
        self, segment: Record, link: str, through: Sequence[int], has_rows: bool
    ) -> tuple[int, int]:
        """On the left and on the right. A negative count drops lanes."""
        left, right, total = (
            int(segment.number(key) or 0) for key in ("l_lanes_added", "r_lanes_added", "lanes")
        )
        if max(abs(left), abs(right), abs(total)) > _MAX_LANES:
            raise segment.error(f"a segment can have at most {_MAX_LANES} lanes.")
        more = total - int(self._links[link].number("lanes") or len(through))
        if left or right or has_rows or not total or not more:
            return left, right
        named = self.named[link]
        is_left = more > 0 and (min(named, default=0) < 0 or max(named, default=0) <= through[-1])
        fate = (
            f"Segments that name no side, taken to change on the {'left' if is_left else 'right'}"
        )
        self._remarks.note(fate, id_in(segment, "segment_id"))
        return (more, 0) if is_left else (0, more)

    def _rows_of(self, segment: Record) -> list[Record]:
        return self._segment_lanes[id_in(segment, "segment_id")]

    def _are_for_cars(self, rows: Sequence[Record]) -> dict[int, bool]:
        return {
            int(lane): self._tables.is_for_cars(row.text("allowed_uses"))
            for row in rows
            if (lane := row.number("lane_num"))
        }

    def _ends_by_length(self) -> float:
        ratios = (
            (row.number("end_lr") or 0) / length
            for link, rows in self._segments.items()
            if link in self._links and (length := self._links[link].number("length"))
            for row in rows
        )
        return max(ratios, default=math.inf)
