"""Tells the user what became of the map's streets and rules."""

from collections import Counter
from collections.abc import Callable, Mapping

from engine.formats.osm.access import ALL_MODES, has_unknown_access, plain_tags
from engine.formats.osm.lanes import has_unknown_direction
from engine.formats.osm.objects import Tags
from engine.formats.osm.speeds import readable_speed, stated_speed
from engine.importing.osm.extract import Extract
from engine.importing.osm.restrictions import Fate, Restriction, has_hours
from engine.importing.osm.segments import StreetGraph, is_signal
from engine.importing.osm.tracing import BuiltNetwork
from engine.network.elements import CAR
from engine.wording import abridged, counted

_SIZE_LIMITS = ("maxweight", "maxweightrating", "maxaxleload", "maxheight", "maxwidth", "maxlength")
_SIGNAL_REACH_M = 60  # from a stop line or crossing to its junction


class Report:
    def __init__(
        self,
        extract: Extract,
        graph: StreetGraph,
        built: BuiltNetwork,
        restrictions: Mapping[int, Restriction],
        twins: int,
    ) -> None:
        self._extract, self._graph, self._twins = extract, graph, twins
        self._restrictions, self._signalled = restrictions, built.signalled_nodes()
        self._fates = {name: _checked(each, built) for name, each in restrictions.items()}
        self._ways = {each.way for each in graph.segments.values() if built.has(each)}
        # A rule that opens a closed street at times is not honoured either.
        self._closed = {way for way, own in graph.carriageways.items() if not own}
        nodes = {node for way in self._ways for node in extract.streets[way].nodes}
        self._nodes = {
            node: plain_tags(extract.nodes[node].tags)
            for node in nodes & (extract.nodes.keys() if extract.inside is None else extract.inside)
            if node in extract.nodes and extract.nodes[node].tags
        }

    def notes(self) -> list[str]:
        notes = [self._on_restrictions(), self._on_streets(), self._on_barriers(), self._on_gaps()]
        return [note for note in notes if note]

    def not_honoured(self) -> list[str]:
        fates, graph = Counter(self._fates.values()), self._graph
        with_conditions = sum(each.has_conditions for each in self._restrictions.values())
        misfits = sum(
            not all(each.is_as_tagged for each in graph.carriageways[way].values())
            or _has_undirected_list(graph.tags[way], len(graph.carriageways[way]))
            for way in self._ways
        )
        part_time = sum(_is_part_time(graph.tags[way]) for way in self._ways | self._closed)
        barriers = (tags for tags in self._nodes.values() if "barrier" in tags)
        points = Counter(tags.get("highway") for tags in self._nodes.values())
        rails = sum(tags.get("railway") == "level_crossing" for tags in self._nodes.values())
        on_red = sum(map(_allows_turn_on_red, self._nodes.values()))
        counts = [
            (fates[Fate.PART_TIME] + with_conditions, "part-time turn restriction", ""),
            (fates[Fate.FAULTY], "wrongly mapped turn restriction", ""),
            (fates[Fate.NOT_OBEYED], "turn restriction", " that could not be built"),
            (part_time, "street", " with part-time access, lanes or speeds"),
            (sum(map(_is_part_time, barriers)), "part-time barrier", ""),
            (self._count(has_unknown_access), "street", " with an unknown access value"),
            (self._count(has_unknown_direction), "street", " with an unknown oneway value"),
            (sum(map(self._has_unknown_speed, self._ways)), "street", " with an unknown speed"),
            (misfits, "street", " with lane tags that do not add up"),
            (self._count(_has_centre_lane), "street", " with a centre turn lane"),
            (self._count(_has_size_limit), "street", " with a limit on size or weight"),
            (points["stop"] + points["give_way"], "stop or give-way sign", ""),
            (self._count_lost_signals(), "signal", " between junctions, flashing or not built"),
            (on_red + self._count(_allows_turn_on_red), "permitted turn", " on red"),
            (points["mini_roundabout"], "mini-roundabout", ""),
            (rails, "level crossing", ""),
        ]
        return [counted(count, noun) + rest for count, noun, rest in counts if count]

    def _count(self, holds: Callable[[Tags], bool]) -> int:
        return sum(holds(self._graph.tags[way]) for way in self._ways)

    def _speeds(self, way: int) -> list[str]:
        return [stated_speed(self._graph.tags[way], each) for each in self._graph.carriageways[way]]

    def _has_unknown_speed(self, way: int) -> bool:
        return any(text and not readable_speed(text) for text in self._speeds(way))

    def _count_lost_signals(self) -> int:
        def is_built(node: int) -> bool:
            distances_m = (abs(self._graph.step_m(node, each)) for each in self._signalled)
            return any(each <= _SIGNAL_REACH_M for each in distances_m)

        return sum(
            not is_built(node) if is_signal(tags) else tags.get("highway") == "traffic_signals"
            for node, tags in self._nodes.items()
        )

    def _on_restrictions(self) -> str:
        parts = []
        for fate in Fate:
            if names := [str(name) for name, own in sorted(self._fates.items()) if own is fate]:
                is_named = fate in (Fate.FAULTY, Fate.NOT_OBEYED)
                which = f" (relation {abridged(names)})" if is_named else ""
                parts.append(f"{len(names):,} {fate}{which}")
        twins = (
            f" Restrictions through a street take {counted(self._twins, 'twin link')}, with ~ in "
            "the id. A twin adds room for queues."
        )
        note = f"Turn restrictions in the file: {'; '.join(parts)}." if parts else ""
        return note + twins if self._twins else note

    def _on_streets(self) -> str:
        streets, others = len(self._extract.streets), len(self._extract.other_highways)
        apart = streets - len(self._ways) - len(self._closed)
        reserved = sum(
            any(CAR not in lane for e in self._graph.carriageways[way].values() for lane in e.lanes)
            for way in self._ways
        )
        speeds = sum(
            not all(readable_speed(text)[:1].isdigit() for text in self._speeds(way))
            for way in self._ways
        )
        odd = sum(
            len(self._graph.carriageways[way]) == 2 and _has_odd_lanes(self._graph.tags[way])
            for way in self._ways
        )
        lanes = self._count(lambda tags: not any("lanes" in key for key in tags))
        reasons = {
            "paths or service roads": others,
            "closed to through traffic": len(self._closed),
            "apart from the rest, or inside a joined junction": apart,
        }
        left_out = "; ".join(f"{count:,} {reason}" for reason, count in reasons.items() if count)
        sentences = [
            f"Of {streets + others:,} streets and paths, {len(self._ways):,} are built.",
            f"Left out: {left_out}." if left_out else "",
            f"Some or all lanes of {reserved:,} are closed to cars." if reserved else "",
            f"The kind of street gives the speed of {speeds:,} and the lanes of {lanes:,}.",
            f"An odd number of lanes is shared out by guess on {odd:,}." if odd else "",
            "U-turns are only at dead ends.",
        ]
        return " ".join(filter(None, sentences))

    def _on_barriers(self) -> str:
        barriers = [name for name, tags in self._nodes.items() if "barrier" in tags]
        closed = sum(CAR not in self._graph.barriers.get(name, {CAR}) for name in barriers)
        return (
            f"Barriers on the streets: {closed:,} closed to cars, and {len(barriers) - closed:,} "
            "taken as open, such as gates that state no access."
            if barriers
            else ""
        )

    def _on_gaps(self) -> str:
        known = self._extract.nodes.keys() | self._extract.deleted_nodes
        cut = sum(not known.issuperset(way.nodes) for way in self._extract.streets.values())
        return f"The file lacks nodes of {counted(cut, 'street')}, cut off there." if cut else ""


def _checked(restriction: Restriction, built: BuiltNetwork) -> Fate:
    if restriction.fate is not Fate.KEPT:
        return restriction.fate
    if built.offences(restriction.prohibitions):
        return Fate.NOT_OBEYED
    is_there = any(built.has(each.path[0]) for each in restriction.prohibitions)
    return Fate.KEPT if is_there else Fate.NEEDLESS


def _is_part_time(tags: Tags) -> bool:
    rules = ALL_MODES - {"bicycle"} | {"oneway", "lanes", "busway", "turn", "maxspeed", "locked"}
    endings = (":conditional", ":times")
    return (
        tags.get("oneway") in ("reversible", "alternating")
        or has_hours(tags)
        or any(key.endswith(endings) and key.partition(":")[0] in rules for key in tags)
    )


def _allows_turn_on_red(tags: Tags) -> bool:
    return any(
        key.startswith("red_turn") and "bicycle" not in key and value != "no"
        for key, value in tags.items()
    )


def _has_odd_lanes(tags: Tags) -> bool:
    """With nothing to say which direction has more."""
    is_split = any("lanes:" in key or key.startswith("busway") for key in tags)
    return tags.get("lanes", "").endswith(tuple("13579")) and not is_split


def _has_undirected_list(tags: Tags, directions: int) -> bool:
    """On a two-way street, a list of lanes must say which direction it is for."""
    is_two_way = directions == 2 and tags.get("oneway", "no") == "no"
    return is_two_way and any(f"{key}:lanes" in tags for key in (*ALL_MODES, "turn"))


def _has_centre_lane(tags: Tags) -> bool:
    counts = [tags.get(key, "")[:2] for key in ("lanes", "lanes:forward", "lanes:backward")]
    if all(map(str.isdecimal, counts)) and int(counts[0]) > int(counts[1]) + int(counts[2]):
        return True
    return tags.get("lanes:both_ways", "0") != "0" or tags.get("centre_turn_lane") == "yes"


def _has_size_limit(tags: Tags) -> bool:
    return any(tags.get(key, "")[:1].isdigit() for key in _SIZE_LIMITS)
