"""Lays the volumes and timings of a UTDF file over a network from elsewhere."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element

from engine.demand.matching import Match
from engine.demand.placing import Placer
from engine.errors import InputError
from engine.formats.remarks import Remarks
from engine.formats.sumo.crossings import read_conflicts
from engine.formats.sumo.timings import write_timing
from engine.formats.utdf.controllers import read_controllers
from engine.formats.utdf.lane_groups import lane_groups, volume_readings, volumes_at_faults
from engine.formats.utdf.records import LANES, UtdfFile
from engine.importing.utdf.indications import Indications, Service, service_of
from engine.importing.utdf.programs import timing_of
from engine.network.elements import LanePair, MovementId, Network, Turn
from engine.network.streets import LEFT, RIGHT, STRAIGHT, U_TURN
from engine.sumo.building.network import SignalPath

_PROGRAM = "synchro"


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
        self.controllers = read_controllers(self._file, remarks)
        self._file.faults.require_a_sound_one(junctions)
        self._file.faults.report(remarks)
        self.volumes_left_out = volumes_at_faults(self._file)
        self.readings = {
            node: volume_readings(self._file, own) for node, own in self._groups.items()
        }

    def programs(self, network: Network, net: Element, matches: Mapping[str, Match]) -> Element:
        """An additional file. A signal whose approaches are not all matched keeps its own."""
        services, placer = dict[MovementId, Service](), Placer(network)
        signals_of: dict[str, set[str]] = defaultdict(set)
        for node in (n for n in self._groups if n in matches and matches[n].junction):
            for turn, service in self._services(node, network, placer, matches[node]).items():
                services[turn] = service
                signals_of[node] |= {
                    c.signal for c in network.movements[turn].connections if c.signal
                }
        root, foes = Element("additional"), read_conflicts(net).foes
        for controller in self.controllers:
            signals = sorted(set().union(*(signals_of[node] for node in controller.nodes)))
            if not signals:
                self._remarks.lose("timing plan", "with no signal in the network", controller.id)
            for signal in filter(network.signals.__contains__, signals):
                paths, own = signal_paths(network, signal, services)
                if len(own) < len({path.movement for path in paths}):
                    self._remarks.lose(
                        "timing plan", "for a signal with other approaches", controller.id
                    )
                    continue
                shown = Indications(
                    controller, paths, own, foes, network.driving_side, self._remarks
                )
                # Any further indices are crosswalks, and nobody walks in the simulation.
                shown.otherwise += "r" * (
                    len(network.signals[signal].phases[0].state) - len(shown.otherwise)
                )
                root.append(write_timing(timing_of(shown, signal, self._remarks), _PROGRAM))
                self._remarks.note(
                    "Signals that run the file's timings", f"node {controller.id} at {signal}"
                )
        return root

    def _services(
        self, node: str, network: Network, placer: Placer, match: Match
    ) -> dict[MovementId, Service]:
        groups, kerb_turn = self._groups[node], RIGHT if network.driving_side == "right" else LEFT
        columns = dict(zip((each.column for each in self.readings[node]), groups, strict=True))
        volumes_vph = {column: group.volume_vph for column, group in columns.items()}
        services: dict[MovementId, Service] = {}
        for column, path in placer.place(
            volumes_vph, match.junction, match.approaches
        ).paths.items():
            approach = [each for each in groups if each.approach == column.approach]
            service = service_of(columns[column], approach, kerb_turn)
            for turn in map(MovementId._make, pairwise(path)):
                known = services.get(turn, Service())  # paths share the links between carriageways
                services[turn] = service._replace(
                    protected=known.protected + service.protected,
                    permitted=known.permitted + service.permitted,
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
            paths.append(SignalPath(pair, each.signal_index, name, directions[movement.turn], None))
            model = Turn.LEFT if movement.turn is Turn.U_TURN else Turn.THROUGH
            beside = [other for other in services if other.from_link == turn.from_link]
            if turn in services:
                own[name] = services[turn]
            elif beside:
                like = services[
                    max(beside, key=lambda other: network.movements[other].turn is model)
                ]
                own[name] = Service((), like.protected + like.permitted)
    return paths, own
