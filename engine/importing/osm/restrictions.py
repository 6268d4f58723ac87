"""Reads each turn restriction as the paths that it forbids, and to whom."""

import cmath
import math
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from engine.formats.osm.access import MODES, Classes, classes_of, listed, plain_tags
from engine.formats.osm.objects import Relation, Tags
from engine.importing.osm.extract import Extract
from engine.importing.osm.segments import Segment, StreetGraph

Path = tuple[Segment, ...]

_TURNS = ("left_turn", "right_turn", "straight_on", "u_turn")
_KINDS = {"no_entry", "no_exit", *(f"{rule}_{turn}" for rule in ("no", "only") for turn in _TURNS)}
# These bar no turn. The last two let cyclists pass a red light.
_NO_BANS = ("none", "give_way", "stop")
_TIME_KEYS = ("day_on", "day_off", "hour_on", "hour_off", "date_on", "date_off", "time")
_ALL_DAY: tuple[Tags, ...] = (
    {},
    {"hour_on": "00:00", "hour_off": "24:00"},
    {"opening_hours": "24/7"},
)
_STRAIGHT_DEG = 35


class Fate(StrEnum):
    KEPT = "kept"
    ON_RED = "on red only, when no turn is made anyway"
    NEEDLESS = "on streets or for vehicles that are left out"
    OUTSIDE = "partly outside the extract"
    PART_TIME = "not applied, being part-time"
    FAULTY = "not applied, being wrongly mapped"
    NOT_OBEYED = "not obeyed by the built network"


class Prohibition(NamedTuple):
    path: Path
    classes: Classes


class Restriction(NamedTuple):
    fate: Fate  # KEPT is a claim, until it is checked against the built network
    prohibitions: Sequence[Prohibition] = ()
    has_conditions: bool = False  # beside the rule that is applied


def read_restriction(relation: Relation, extract: Extract, graph: StreetGraph) -> Restriction:
    tags = plain_tags(relation.tags)
    stated = {key: value for key, value in tags.items() if key.startswith("restriction")}
    if stated and all("on_red" in tags["type"] + key + value for key, value in stated.items()):
        return Restriction(Fate.ON_RED)
    has_conditions = any(key.endswith(":conditional") or "@" in v for key, v in stated.items())
    has_conditions |= "except:conditional" in tags
    kinds = _kinds(tags)
    if has_hours(tags) or (has_conditions and not kinds):
        starts = relation.refs("from", "w")
        is_needed = any(graph.of_way.get(way) for way in starts)
        return Restriction(Fate.PART_TIME if is_needed else _why_no_path(relation, extract))
    if not stated or not kinds.keys() <= _KINDS or not _is_complete(relation):
        return Restriction(Fate.FAULTY)
    if not kinds:
        return Restriction(Fate.NEEDLESS)
    prohibitions: list[Prohibition] = []
    for kind, classes in kinds.items():
        paths = _named_paths(kind, relation, graph)
        if paths is None:
            return Restriction(Fate.FAULTY)
        if kind.startswith("only_"):
            paths = list(_deviations(paths, relation, extract, graph))
        prohibitions += [Prohibition(path, classes) for path in paths]
    if not prohibitions:
        return Restriction(_why_no_path(relation, extract))
    return Restriction(Fate.KEPT, prohibitions, has_conditions)


def has_hours(tags: Tags) -> bool:
    """By the keys that came before `:conditional`."""
    return {key: tags[key] for key in (*_TIME_KEYS, "opening_hours") if key in tags} not in _ALL_DAY


def _kinds(tags: Tags) -> dict[str, Classes]:
    """Who is bound by each kind of restriction. The most specific key decides."""
    rules = {key.partition(":")[2]: v for key, v in tags.items() if key.startswith("restriction:")}
    if "restriction" in tags:  # type=restriction:hgv is the older way to name a vehicle
        rules.setdefault(tags["type"].partition(":")[2] or "vehicle", tags["restriction"])
    exempt = classes_of(listed(tags.get("except", "")))
    kinds: dict[str, Classes] = {}
    for name, modes in MODES.items():
        kind = next((rules[mode].lower() for mode in modes if mode in rules), "none")
        if (
            name not in exempt
            and kind not in _NO_BANS
            and "@" not in kind
            and "_on_red" not in kind
        ):
            kinds[kind] = kinds.get(kind, frozenset()) | {name}
    return kinds


def _is_complete(relation: Relation) -> bool:
    nodes, ways = relation.refs("via", "n"), relation.refs("via", "w")
    has_one_via = not nodes or (len(set(nodes)) == 1 and not ways)
    return bool(relation.refs("from", "w") and relation.refs("to", "w")) and has_one_via


def _approaches(relation: Relation, graph: StreetGraph) -> Iterator[Path]:
    """From the last segment of a `from` way, through the whole `via`."""
    nodes, ways = relation.refs("via", "n"), set(relation.refs("via", "w"))
    ends = set(relation.refs("to", "w"))
    paths: list[Path] = [
        (each,) for way in set(relation.refs("from", "w")) for each in graph.of_way.get(way, ())
    ]
    while paths:
        path = paths.pop()
        at, onward = path[-1].nodes[-1], graph.leaving[path[-1].nodes[-1]]
        if nodes:
            is_through = at == nodes[0]
        else:
            is_through = ways == {each.way for each in path[1:]} and any(
                each.way in ends for each in onward
            )
        if is_through:
            yield path
        else:
            seen = {each.nodes[-1] for each in path}
            paths += [(*path, e) for e in onward if e.way in ways and e.nodes[-1] not in seen]


def _named_paths(kind: str, relation: Relation, graph: StreetGraph) -> list[Path] | None:
    """None if it is unclear which are meant."""
    ends = relation.refs("to", "w")
    by_ways: dict[tuple[int, int], list[Path]] = {}
    for approach in _approaches(relation, graph):
        for onward in graph.leaving[approach[-1].nodes[-1]]:
            if onward.way in ends:
                by_ways.setdefault((approach[0].way, onward.way), []).append((*approach, onward))
    named = []
    for paths in by_ways.values():
        if kind in ("no_entry", "no_exit") or len(paths) == 1:
            named += paths
            continue
        # A way should end at the via. Where it runs on, the kind of turn tells what is meant.
        fitting = [path for path in paths if kind.endswith(turn_of(path, graph))]
        if len(fitting) != 1 and kind != "no_u_turn":
            return None
        named += fitting
    return named


def turn_of(path: Path, graph: StreetGraph) -> str:
    steps = [graph.step_m(*path[0].nodes[-2:]), *(graph.step_m(*e.nodes[:2]) for e in path[1:])]
    left_deg = sum(math.degrees(cmath.phase(b * a.conjugate())) for a, b in pairwise(steps))
    if abs(left_deg) > 180 - _STRAIGHT_DEG:
        return "u_turn"
    if abs(left_deg) < _STRAIGHT_DEG:
        return "straight_on"
    return "left_turn" if left_deg > 0 else "right_turn"


def _deviations(
    paths: list[Path], relation: Relation, extract: Extract, graph: StreetGraph
) -> Iterator[Path]:
    """Every way to leave the paths that an `only_` restriction prescribes."""
    allowed = {path[:length] for path in paths for length in range(1, len(path) + 1)}
    starts = allowed - set(paths)
    if not paths and all(_is_left_out(way, extract, graph) for way in relation.refs("to", "w")):
        starts = set(_approaches(relation, graph))
        if len(starts) > 1:
            return
    for start in starts:
        onward = ((*start, each) for each in graph.leaving[start[-1].nodes[-1]])
        yield from (path for path in onward if path not in allowed)


def _is_left_out(way: int, extract: Extract, graph: StreetGraph) -> bool:
    return way in extract.other_highways or graph.carriageways.get(way) == {}


def _why_no_path(relation: Relation, extract: Extract) -> Fate:
    starts, vias, ends = (relation.refs(role, "w") for role in ("from", "via", "to"))
    if not extract.other_highways.isdisjoint(starts + vias + ends):
        return Fate.NEEDLESS
    if not all(way in extract.streets for way in starts + vias + ends):
        return Fate.OUTSIDE
    first, via, last = (
        {node for way in ways for node in extract.streets[way].nodes}
        for ways in (starts, vias, ends)
    )
    via = via or set(relation.refs("via", "n")) or first
    if not (via & first and via & last):
        return Fate.FAULTY
    present = extract.nodes if extract.inside is None else extract.inside
    return Fate.NEEDLESS if all(node in present for node in via) else Fate.OUTSIDE
