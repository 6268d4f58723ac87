"""Lays the volumes and timings of a UTDF file over a network from elsewhere."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from engine.demand.matching import Match
from engine.demand.placing import Placer
from engine.errors import InputError
from engine.formats.junctions_file import Junctions
from engine.formats.remarks import Remarks
from engine.formats.sumo.crossings import read_conflicts
from engine.formats.sumo.timings import write_timing
from engine.formats.utdf.controllers import read_timing_plans
from engine.formats.utdf.lane_groups import (
    LaneGroup,
    lane_groups,
    volume_readings,
    volumes_at_faults,
)
from engine.formats.utdf.records import LANES, UtdfFile
from engine.formats.utdf.roads import likely_unit_m
from engine.importing.signal_heads import Service, wired
from engine.importing.utdf.junctions import junction_layout
from engine.importing.utdf.limits import has_locked_timings, must_stay
from engine.importing.utdf.services import service_of
from engine.network.controller import Controller, Mode
from engine.network.elements import LanePair, MovementId, Network, Turn
from engine.network.fixed_time import as_fixed_time
from engine.network.junction_layout import JunctionLayout
from engine.network.streets import LEFT, RIGHT, STRAIGHT, U_TURN
from engine.scenario.candidates import approach_name
from engine.signals.coordination import longest_cycle_s
from engine.sumo.building.network import Foes, SignalPath

_PROGRAM = "synchro"

Paths = dict[LaneGroup, list[MovementId]]  # one has several where it crosses two carriageways


class LaidOver(NamedTuple):
    programs: bytes  # an additional file, with each controller at fixed time
    junctions: Junctions
    locked: list[str]  # signals
    longest_cycle_s: int


class Overlay:
    """The network keeps its own lanes."""

    def __init__(self, data: bytes, file_name: str, remarks: Remarks) -> None:
        self._file, self._remarks = UtdfFile(data, file_name), remarks
        self._groups = {node: own for node, own in lane_groups(self._file).items() if own}
        self._file.faults.require_a_sound_one(junctions := set(self._file[LANES].rows))
        if not self._groups:
            raise InputError(
                f"{file_name}: has no [{LANES}], so it has no turn to lay over a network."
            )
        self._plans = read_timing_plans(self._file, remarks)
        self._file.faults.require_a_sound_one(junctions)
        self.volumes_left_out = volumes_at_faults(self._file)
        self.readings = {
            node: volume_readings(self._file, own) for node, own in self._groups.items()
        }

    def laid_over(self, network: Network, net: Element, matches: Mapping[str, Match]) -> LaidOver:
        """A signal whose approaches are not all matched keeps its own timing."""
        placer, foes = Placer(network), read_conflicts(net).foes
        paths = {
            node: self._paths(node, placer, matches[node])
            for node in self._groups
            if node in matches and matches[node].junction
        }
        programs, controllers, locked = Element("additional"), [], []
        for plan in self._plans:
            own = {g: path for node in plan.nodes for g, path in paths.get(node, {}).items()}
            parts = self._at_signals(plan.controller, own, network, foes)
            programs.extend(write_timing(as_fixed_time(each), _PROGRAM) for each in parts)
            if len(parts) == 1:
                controllers += parts
            elif parts and plan.controller.mode is not Mode.PRETIMED:
                rest = "over several signals of the network, run at fixed time"
                self._remarks.lose("actuated controller", rest, plan.controller.id)
            if len(parts) > 1:
                fate = "Controllers that are locked, as they run several signals of the network"
                self._remarks.note(fate, plan.controller.id)
            if len(parts) > 1 or (parts and must_stay(self._file, plan, self._remarks)):
                locked += [each.signal for each in parts]
            elif parts and has_locked_timings(self._file, plan):
                fate = "Timings that the file locks, which a retiming on this network may change"
                self._remarks.note(fate, plan.controller.id)
        layouts = (
            self._layout(matches[node].junction, own, network) for node, own in paths.items() if own
        )
        junctions = Junctions(layouts=tuple(layouts), controllers=tuple(controllers))
        self._file.faults.report(self._remarks)
        longest_s = longest_cycle_s(plan.controller for plan in self._plans)
        return LaidOver(tostring(programs), junctions, locked, longest_s)

    def _paths(self, node: str, placer: Placer, match: Match) -> Paths:
        columns = (each.column for each in self.readings[node])
        groups = dict(zip(columns, self._groups[node], strict=True))
        volumes_vph = {column: group.volume_vph for column, group in groups.items()}
        placed = placer.place(volumes_vph, match.junction, match.approaches)
        return {
            groups[column]: list(map(MovementId._make, pairwise(links)))
            for column, links in placed.paths.items()
        }

    def _layout(self, junction: str, paths: Paths, network: Network) -> JunctionLayout:
        """A path stands under the movement in which it turns."""
        movements = {
            group.id: min(path, key=lambda each: network.movements[each].turn is Turn.THROUGH)
            for group, path in paths.items()
        }
        groups = self._groups[next(iter(paths)).node]
        return junction_layout(self._file, junction, groups, movements, network.driving_side)

    def _at_signals(
        self, stated: Controller, paths: Paths, network: Network, foes: Foes
    ) -> list[Controller]:
        """One for each signal of the network that it runs."""
        services, found = self._services(paths, network), []
        signals = {c.signal for turn in services for c in network.movements[turn].connections}
        if not signals - {None}:
            self._remarks.lose("timing plan", "with no signal in the network", stated.id)
        for signal in (each for each in network.signals if each in signals):
            own_paths, own = signal_paths(network, signal, services)
            if len(own) < len({path.movement for path in own_paths}):
                self._remarks.lose("timing plan", "for a signal with other approaches", stated.id)
                continue
            # Any further channels are crosswalks, and nobody walks in the simulation.
            width = len(as_fixed_time(network.signals[signal]).phases[0].state)
            placed = replace(stated, signal=signal, program=_PROGRAM, channel_count=width)
            found.append(wired(placed, own_paths, own, foes, network.driving_side, self._remarks))
            fate = "Signals that run the file's timings"
            self._remarks.note(fate, f"node {stated.id} at {signal}")
        return found

    def _services(self, paths: Paths, network: Network) -> dict[MovementId, Service]:
        services: dict[MovementId, Service] = {}
        shares_controller = len({group.node for group in paths}) > 1
        for group, path in paths.items():
            approach = [g for g in self._groups[group.node] if g.approach == group.approach]
            service = service_of(
                group, approach, network.driving_side, likely_unit_m(self._file), shares_controller
            )
            for turn in path:
                known = services.get(turn, Service())  # paths share the links between carriageways
                services[turn] = service._replace(
                    protected=known.protected + service.protected,
                    permitted=known.permitted + service.permitted,
                    calls=known.calls + service.calls,
                )
        return services


def signal_paths(
    network: Network, signal: str, services: Mapping[MovementId, Service]
) -> tuple[list[SignalPath], dict[str, Service]]:
    """A turn that the file lacks goes with the left of its approach, or else with any other."""
    across, along = (LEFT, RIGHT) if network.driving_side == "right" else (RIGHT, LEFT)
    directions = {Turn.LEFT: across, Turn.RIGHT: along, Turn.THROUGH: STRAIGHT, Turn.U_TURN: U_TURN}
    paths, own = [], {}
    for turn, movement in network.movements.items():
        name = " to ".join(turn)
        for each in (c for c in movement.connections if c.signal == signal):
            pair = LanePair(*turn, each.from_lane, each.to_lane)
            heading = approach_name(network.links[turn.from_link].final_bearing_deg)
            direction = directions[movement.turn]
            paths.append(SignalPath(pair, each.signal_index, name, direction, None, heading))
            model = Turn.LEFT if movement.turn is Turn.U_TURN else Turn.THROUGH
            beside = [other for other in services if other.from_link == turn.from_link]
            if turn in services:
                own[name] = services[turn]
            elif beside:
                like = services[
                    max(beside, key=lambda other: network.movements[other].turn is model)
                ]
                own[name] = Service(permitted=like.protected + like.permitted, calls=like.calls)
    return paths, own
