"""A street's lanes in each direction, and who may use each of them."""

from typing import NamedTuple

from engine.formats.osm.access import (
    ALL_MODES,
    MODES,
    NOBODY,
    Classes,
    admitted,
    classes_of,
    usual_users,
    verdict,
)
from engine.formats.osm.objects import Tags
from engine.network.elements import BUS, CAR, DrivingSide

FORWARD, BACKWARD = "forward", "backward"
_OPPOSITE = {FORWARD: BACKWARD, BACKWARD: FORWARD}
_ONE_WAY = dict.fromkeys(("yes", "true", "1"), FORWARD) | dict.fromkeys(("-1", "reverse"), BACKWARD)
_TWO_LANES_EACH_WAY = ("motorway", "trunk", "primary")
_RESERVING_MODES = ("bus", "psv", "taxi", "hov", "bicycle")
_COUNTS = ("lanes", "lanes:forward", "lanes:backward")
_MAX_LANES = 30


class Carriageway(NamedTuple):
    """One direction of a street."""

    lanes: tuple[Classes, ...]  # from the kerb
    markings: Tags  # turn:lanes and change:lanes
    is_as_tagged: bool  # else some tags on lanes did not fit, and are not used

    @property
    def users(self) -> Classes:
        return NOBODY.union(*self.lanes)


def carriageways(tags: Tags, side: DrivingSide) -> dict[str, Carriageway]:
    """By direction, for those that cars or buses may take."""
    street = _Street(tags, side)
    found = {each: street.carriageway(each) for each in _OPPOSITE if street.is_driven(each)}
    return {direction: each for direction, each in found.items() if each.users & {CAR, BUS}}


def has_unknown_direction(tags: Tags) -> bool:
    known = (*_ONE_WAY, "no", "false", "0", "reversible", "alternating")
    return tags.get("oneway", "no").lower() not in known


class _Street:
    def __init__(self, tags: Tags, side: DrivingSide) -> None:
        self._tags, self._side = tags, side
        is_ring = tags.get("junction") in ("roundabout", "circular")
        implied = "yes" if is_ring or tags["highway"].startswith("motorway") else "no"
        self._one_way = _ONE_WAY.get(tags.get("oneway", implied).lower())
        self._has_contraflow_lane = any(
            key.startswith("busway") and value == "opposite_lane" for key, value in tags.items()
        ) or (tags.get("busway:left") == tags.get("busway:right") == "lane")

    def is_driven(self, direction: str) -> bool:
        return self._follows_flow(CAR, direction) or self._follows_flow(BUS, direction)

    def carriageway(self, direction: str) -> Carriageway:
        usual = usual_users(self._tags["highway"])
        flowing = frozenset(name for name in MODES if self._follows_flow(name, direction))
        users = admitted(self._tags, usual, direction)
        stated = self._stated_count(direction)
        lists = self._lists(direction)
        lanes = self._listed_lanes(lists, users, direction)
        # `lanes` counts no cycle lanes, but a list has a place for each.
        places = [place for place, lane in enumerate(lanes) if lane != {"bicycle"}]
        if stated is not None and len(places) > stated:
            places = [place for place in places if lanes[place]]
        fits = bool(places) and stated in (None, len(places))
        if not fits:
            usual_count = 2 if self._tags["highway"] in _TWO_LANES_EACH_WAY else 1
            places = list(range(stated or (usual_count if CAR in flowing else 1)))
            lanes = [users] * len(places)
        from_kerb = [lanes[place] for place in places][:: -1 if self._side == "right" else 1]
        markings = {
            f"{key}:lanes": "|".join(lists[key][place] for place in places)
            for key in ("turn", "change")
            if fits and len(lists.get(key, ())) == len(lanes)
        }
        is_clear = True
        if CAR in flowing and all(CAR in lane for lane in from_kerb):
            is_clear = self._reserve_bus_lanes(from_kerb, direction, bool(stated or fits))
        lengths = {len(each) for each in lists.values()}
        is_as_tagged = is_clear and (not lists or (fits and len(lengths) == 1))
        if len(from_kerb) > len(places):
            markings = {}
        if "turn:lanes" in markings:
            markings["turn:lanes"] = markings["turn:lanes"].lower().replace(" ", "")
            markings["turn:lanes"] = _with_turn_for_cars(
                markings["turn:lanes"], from_kerb, self._side
            )
        is_as_tagged &= all(self._number(key) is not None for key in _COUNTS if key in self._tags)
        return Carriageway(tuple(lane & flowing for lane in from_kerb), markings, is_as_tagged)

    def _follows_flow(self, vehicle_class: str, direction: str) -> bool:
        for mode in MODES[vehicle_class]:
            if value := self._tags.get(f"oneway:{mode}"):
                return _ONE_WAY.get(value, direction) == direction
        if vehicle_class == BUS and self._one_way and self._has_lane_against_flow():
            return True
        return self._one_way in (None, direction)

    def _has_lane_against_flow(self) -> bool:
        against = _OPPOSITE[self._one_way or FORWARD]
        counts = (self._number(f"lanes:{mode}:{against}") for mode in ("bus", "psv"))
        is_exempt = "no" in map(self._tags.get, ("oneway:bus", "oneway:psv"))
        has_busway = is_exempt and self._tags.get(f"busway:{self._kerb(against)}") == "lane"
        return self._has_contraflow_lane or has_busway or any(counts)

    def _number(self, key: str) -> int | None:
        text = self._tags.get(key, "").partition(";")[0].strip().removesuffix(".0")
        return int(text) if text.isdecimal() and len(text) < 3 and int(text) <= _MAX_LANES else None

    def _stated_count(self, direction: str) -> int | None:
        if own := self._number(f"lanes:{direction}"):
            return own
        if not (total := self._number("lanes")):
            return None
        total -= self._number("lanes:both_ways") or 0
        opposite = _OPPOSITE[direction]
        if other := self._number(f"lanes:{opposite}"):
            return max(1, total - other)
        if not self.is_driven(opposite):
            return max(1, total)
        if self._one_way == direction:
            return max(1, total - 1 if self._has_lane_against_flow() else total)
        if self._one_way:
            return 1
        own, other = (self._listed_count(each) for each in (direction, opposite))
        if 0 < own + other <= total and total not in (own, other):
            return own or total - other
        has_bus_lane = {each: self._has_bus_lane(each) for each in _OPPOSITE}
        wider = BACKWARD if has_bus_lane[BACKWARD] and not has_bus_lane[FORWARD] else FORWARD
        return max(1, (total + 1) // 2 if direction == wider else total // 2)

    def _listed_count(self, direction: str) -> int:
        lists = self._lists(direction)
        return max(map(len, lists.values()), default=0) - lists.get("bicycle", []).count(
            "designated"
        )

    def _lists(self, direction: str) -> dict[str, list[str]]:
        """Values by lane, from left to right as the driver sees them."""
        endings = [f":lanes:{direction}", *([":lanes"] if self._one_way == direction else [])]
        return {
            key.removesuffix(ending): [each.strip() for each in value.split("|")[:_MAX_LANES]]
            for ending in reversed(endings)
            for key, value in self._tags.items()
            if key.endswith(ending) and key.removesuffix(ending) in {*ALL_MODES, "turn", "change"}
        }

    def _listed_lanes(
        self, lists: dict[str, list[str]], users: Classes, direction: str
    ) -> list[Classes]:
        count = max(map(len, lists.values()), default=0)
        whole = {key: values for key, values in lists.items() if len(values) == count}
        return [
            self._lane_users({key: each[place] for key, each in whole.items()}, users, direction)
            for place in range(count)
        ]

    def _lane_users(self, lane: Tags, street_users: Classes, direction: str) -> Classes:
        is_reserved = any(lane.get(mode) == "designated" for mode in _RESERVING_MODES)
        if lane.get("hov") == "designated":
            lane = {"bus": "yes", **lane}

        def is_admitted(name: str) -> bool:
            own, general = verdict(lane, name), verdict(self._tags, name, direction)
            if own is None:
                return name in street_users and not is_reserved
            overrules = general is not None and own.generality <= general.generality
            return own.is_open and (name in street_users or overrules)

        return frozenset(filter(is_admitted, MODES))

    def _reserve_bus_lanes(self, lanes: list[Classes], direction: str, is_counted: bool) -> bool:
        """In place, by the tags that do not list lanes. False if they leave the direction open."""
        place = self._busway_place(direction)
        count, riders, is_clear = 0, frozenset({BUS}), True
        is_two_way = self._one_way is None
        for mode in ("bus", "psv"):
            own, total = (self._number(f"lanes:{mode}{end}") for end in (f":{direction}", ""))
            other = self._number(f"lanes:{mode}:{_OPPOSITE[direction]}")
            if own is None and total:
                if other is not None:
                    own = total - other
                elif not is_two_way:
                    own = total - 1 if self._has_lane_against_flow() else total
                elif total % 2 == 0:
                    own = total // 2
                else:
                    is_clear = any(map(self._has_bus_lane, _OPPOSITE))
            if own and own > count:
                count, riders = own, classes_of([mode])
        # A count is part of `lanes`. A busway is too, unless that would leave cars no lane.
        is_extra = not is_counted or (not count and len(lanes) == 1)
        if place is not None:
            count = max(count, 1)
        count = count if is_extra else min(count, len(lanes))
        general = lanes if is_extra else lanes[count:]
        reserved = [riders] * count
        lanes[:] = general + reserved if place == "far" else reserved + general
        return is_clear

    def _has_bus_lane(self, direction: str) -> bool:
        counts = (self._number(f"lanes:{mode}:{direction}") for mode in ("bus", "psv"))
        is_listed = not self._lists(direction).keys().isdisjoint(("bus", "psv"))
        return is_listed or any(counts) or self._busway_place(direction) is not None

    def _busway_place(self, direction: str) -> str | None:
        """Whether `busway` puts a lane by this direction's kerb, or on its far side."""
        kerb, far = self._kerb(direction), self._kerb(_OPPOSITE[direction])
        if "lane" in map(self._tags.get, ("busway", "busway:both", f"busway:{kerb}")):
            return "kerb"
        is_alone = not self.is_driven(_OPPOSITE[direction])
        return "far" if is_alone and self._tags.get(f"busway:{far}") == "lane" else None

    def _kerb(self, direction: str) -> str:
        """The side of the way, as it is drawn, along which this direction drives."""
        return "right" if (self._side == "right") == (direction == FORWARD) else "left"


def _with_turn_for_cars(arrows: str, from_kerb: list[Classes], side: DrivingSide) -> str:
    """Cars enter a bus lane at the kerb to turn from it. Here they turn from the lane beside it."""
    step = -1 if side == "right" else 1
    lanes = arrows.split("|")[::step]
    first = next((index for index, users in enumerate(from_kerb) if CAR in users), 0)
    turns = [each for lane in lanes[:first] for each in lane.split(";") if each.endswith(side)]
    if turns and side not in lanes[first]:
        own = "through" if lanes[first] in ("", "none") else lanes[first]
        lanes[first] = ";".join([own, *turns])
    return "|".join(lanes[::step])
