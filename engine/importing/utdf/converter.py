"""Converts a UTDF file to a SUMO network, with its volumes as counts."""

from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, tostring

from engine.demand.readings import Reading
from engine.errors import InputError
from engine.formats.junctions_file import Junctions
from engine.formats.remarks import Remarks
from engine.formats.utdf import checks
from engine.formats.utdf.controllers import TimingPlan, read_timing_plans
from engine.formats.utdf.faults import Consequence
from engine.formats.utdf.lane_groups import (
    LaneGroup,
    lane_groups,
    volume_readings,
    volumes_at_faults,
)
from engine.formats.utdf.records import LANES, TIMEPLANS, UtdfFile
from engine.formats.utdf.roads import NodeType, Roads
from engine.importing.converted import Converted, GivenNetwork
from engine.importing.signal_heads import Service, put_programs, wired
from engine.importing.utdf.junctions import junction_layout
from engine.importing.utdf.layout import Layout
from engine.importing.utdf.limits import locked_by_the_file
from engine.importing.utdf.roundabouts import build_roundabouts
from engine.importing.utdf.services import service_of
from engine.importing.utdf.u_turns import add_median_openings, add_u_turns
from engine.network.choosing import Places, chosen_junctions
from engine.network.controller import Controller
from engine.network.elements import DrivingSide, MovementId
from engine.network.streets import LEFT, RIGHT
from engine.signals.coordination import longest_cycle_s
from engine.sumo.building.left_turns import straighten_lefts
from engine.sumo.building.network import BuiltNetwork, Foes, SignalPath

# They queue as Synchro's do, at 25 ft a car, and give a through lane its ideal flow of about 1,900.
STANDING_GAP_M = 2.5
USUAL_DRIVER = {
    "driver.length_m": 5.12,
    "driver.min_gap_m": STANDING_GAP_M,
    "driver.speed_factor": 1.0,
}
_USUAL_SPACING_M = 7.62


def convert(given: GivenNetwork) -> Converted:
    file, remarks = UtdfFile(given.read(given.paths[0]), str(given.paths[0])), Remarks()
    if missing := file.missing_geometry:
        raise InputError(
            f"{file.name}: has no {' and no '.join(missing)}, so it holds no streets. Export it "
            "again with all sections, or give a network too, to lay its timings and volumes over."
        )
    if not file[LANES].rows:
        raise InputError(f"{file.name}: has no [Lanes], so no turn is known. Is it cut short?")
    roads = Roads(file)
    groups = checks.groups_on_the_roads(file, roads, lane_groups(file))
    file.faults.require_a_sound_one(junctions := set(file[LANES].rows))
    plans = _at_signals(file, read_timing_plans(file, remarks), roads, remarks)
    controllers = [plan.controller for plan in plans]
    file.faults.require_a_sound_one(junctions)
    checks.warn_if_cut_off(file, roads, remarks)
    checks.warn_of_lengths(roads, groups, remarks)
    checks.warn_of_movements(file, roads, groups, remarks)
    checks.warn_of_minimums(controllers, remarks)
    layout = Layout(roads, groups, remarks)
    if not layout.ways:
        raise InputError(f"{file.name}, [Lanes]: no lane leads from one link into another.")
    nodes = layout.nodes({node: plan.controller.id for plan in plans for node in plan.nodes})
    joined = {node for plan in plans if len(plan.nodes) > 1 for node in plan.nodes}
    services = {
        group.id: service_of(group, approach, given.side, roads.unit_m, group.node in joined)
        for approach in layout.approaches.values()
        for group in approach
    }
    if (given.u_turns or given.median_openings) and given.side == "left":
        raise InputError("Turnplan adds U-turns and median openings only to right-hand traffic.")
    if given.u_turns:
        added = add_u_turns(layout, _chosen(roads, given.u_turns, "u_turns"), remarks)
        for name, left in added.items():
            services[name] = services.get(left, Service())._replace(name="")
    if given.median_openings:
        nodes |= add_median_openings(
            layout, _chosen(roads, given.median_openings, "median_openings"), remarks
        )
    rings = build_roundabouts(file, layout, given.side)
    nodes |= rings.nodes
    signals = _Signals(controllers, services, given.side, remarks)
    built = BuiltNetwork(
        nodes, list(layout.streets.values()), layout.ways, signals, given.side, remarks
    )
    links = {way.id: tuple(built.movement(way)) for way in layout.ways}
    links |= {name: built.path(streets) for name, streets in rings.paths.items()}
    movements = {name: MovementId(path[0], path[-1]) for name, path in links.items()}
    layouts = (
        junction_layout(file, node, own, movements, given.side, roads)
        for node, own in groups.items()
    )
    stated = Junctions(
        layouts=tuple(each for each in layouts if each.approaches),
        controllers=tuple(signals.controllers.values()),
    )
    file.faults.report(remarks)
    for name in file.unread:
        remarks.note("Sections that are not read", name)
    volumes = _volumes(file, roads, groups, links, given.has_counts, remarks)
    settings = _settings(file, roads, controllers, bool(given.u_turns))
    locked = locked_by_the_file(
        file, [p for p in plans if p.controller.id in signals.controllers], remarks
    )
    guessed = file.faults.nodes_with(Consequence.GUESSED_LANES, Consequence.GUESSED_TIMING)
    built_junctions = {each.get("id") for each in built.net.iter("junction")}
    lists = {
        "signals.locked": locked + [node for node in guessed if node in signals.guessed],
        "candidates.exclude": [node for node in guessed if node in built_junctions],
    }
    return Converted(
        tostring(built.net, encoding="unicode").encode(),
        {},
        bool(signals.guessed),
        remarks.notes,
        remarks.not_honoured,
        volumes,
        settings | {key: nodes for key, nodes in lists.items() if nodes},
        remarks.warnings,
        _volumes_left_out(file, groups, volumes),
        stated,
        note_places=remarks.places(roads.places),
    )


def _at_signals(
    file: UtdfFile, plans: Sequence[TimingPlan], roads: Roads, remarks: Remarks
) -> list[TimingPlan]:
    """Without its lanes, nothing says which movements a controller's phases serve."""
    kept, without_lanes = [], set(file.faults.nodes_with(Consequence.GUESSED_LANES))
    for plan in plans:
        first = plan.nodes[0]
        if missing := [node for node in plan.nodes if node not in roads.types]:
            cause = f"needs node {missing[0]}, which [Nodes] lacks."
            error = file[TIMEPLANS].of(first).error("Node 1", "DATA", cause)
            file.faults.add(first, error, Consequence.GUESSED_TIMING)
        elif roads.types[first] is not NodeType.SIGNAL:
            remarks.note("Timing plans of nodes that are no signals, left out", first)
        elif without_lanes.isdisjoint(plan.nodes):
            kept.append(plan)
    return kept


def _chosen(roads: Roads, text: str, option: str) -> set[str]:
    junctions = [n for n, kind in roads.types.items() if kind not in (NodeType.EDGE, NodeType.BEND)]
    streets = [(road.name, road.end) for road in roads.by_ends.values()]
    in_own_units = {
        n: (x / roads.unit_m, y / roads.unit_m) for n in junctions for x, y in [roads.places[n]]
    }
    return chosen_junctions(text, Places(in_own_units, streets), option)


def _volumes(
    file: UtdfFile,
    roads: Roads,
    groups: Mapping[str, Sequence[LaneGroup]],
    links: Mapping[str, tuple[str, ...]],
    has_sheets: bool,
    remarks: Remarks,
) -> list[Reading]:
    readings = []
    fate = "taken as not counted" + " unless a sheet has them" * has_sheets
    for node in dict.fromkeys([*groups, *roads.junctions]):
        if any(each.volume_vph for each in groups.get(node, ())):
            readings += volume_readings(file, groups[node], links)
        elif groups.get(node) or node in roads.junctions:
            remarks.note(f"Junctions with no volumes, {fate}", node)
    if readings:
        remarks.say("Demand is Volume × Growth over one hour. Its second quarter peaks by the PHF.")
    return readings


def _volumes_left_out(
    file: UtdfFile, groups: Mapping[str, Sequence[LaneGroup]], kept: Sequence[Reading]
) -> dict[str, float]:
    read_vph = sum(each.volume_vph for own in groups.values() for each in own)
    unbuilt_vph = read_vph - sum(each.vehicles for each in kept)
    return {"of turns with no lane, or at the model's edge": unbuilt_vph} | volumes_at_faults(file)


def _settings(
    file: UtdfFile, roads: Roads, controllers: Sequence[Controller], has_u_turns: bool
) -> dict[str, Any]:
    spacing_m = (
        file.settings.number("vehLength", most=100) or 0
    ) * roads.unit_m or _USUAL_SPACING_M
    settings: dict[str, Any] = USUAL_DRIVER | {
        "driver.length_m": round(min(max(spacing_m - STANDING_GAP_M, 2), 20), 2),
        "signals.max_cycle_s": longest_cycle_s(controllers),
    }
    return settings | ({"candidates.with_u_turns": True} if has_u_turns else {})


class _Signals:
    """Gives each controller its signal heads, once netconvert has numbered the paths."""

    timed_ways = frozenset[str]()

    def __init__(
        self,
        controllers: Sequence[Controller],
        services: Mapping[str, Service],
        side: DrivingSide,
        remarks: Remarks,
    ) -> None:
        self._stated = {each.id: each for each in controllers}
        self._services, self._side, self._remarks = services, side, remarks
        self.controllers: dict[str, Controller] = {}
        self.guessed: list[str] = []

    def write(self, net: Element, paths: Mapping[str, Sequence[SignalPath]], foes: Foes) -> bool:
        for signal, own in paths.items():
            if stated := self._stated.get(signal):
                self.controllers[signal] = wired(
                    stated, own, self._services, foes, self._side, self._remarks
                )
            else:
                self.guessed.append(signal)
                self._remarks.note("Signals with no timing plan, given a guessed one", signal)
        put_programs(net, self.controllers)
        across = LEFT if self._side == "right" else RIGHT
        lefts = ([path.pair for path in own if path.direction == across] for own in paths.values())
        straighten_lefts(net, lefts, foes)
        return bool(self.controllers)
