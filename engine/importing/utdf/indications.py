"""What each path across a junction is shown in each phase of its controller."""

from collections.abc import Mapping, Sequence
from copy import copy
from itertools import permutations
from typing import NamedTuple

from engine.formats.remarks import Remarks
from engine.formats.utdf.controllers import TOLERANCE_S, Controller, RingPhase
from engine.formats.utdf.lane_groups import FREE_PHASE, Channel, LaneGroup, host_of
from engine.network.elements import DrivingSide
from engine.network.streets import LEFT, RIGHT, STRAIGHT, U_TURN
from engine.sumo.building.network import Foes, SignalPath

_LEFT_HEADWAY_S = 2.5


class Service(NamedTuple):
    """How a movement is served."""

    protected: tuple[int, ...] = ()
    permitted: tuple[int, ...] = ()
    otherwise: str = "r"  # its letter in all other phases
    lane_vph: float = 0


def service_of(group: LaneGroup, approach: Sequence[LaneGroup], kerb_turn: str) -> Service:
    """A movement with no phase of its own goes with the lane that it shares, or the one ahead."""
    protected, permitted = group.protected, group.permitted
    if not (protected or permitted):
        ahead = (each for each in approach if each.turn == "T")
        for other in filter(None, (host_of(group, approach), *ahead)):
            permitted = permitted or other.protected + other.permitted
    otherwise = "s" if group.turns_on_red and group.turn[0] == kerb_turn.upper() else "r"
    if group.channel is Channel.STOP:
        return Service(protected, (), "s")
    if FREE_PHASE in protected + permitted or group.channel in (Channel.YIELD, Channel.FREE):
        return Service(protected, (), "g")
    return Service(protected, permitted, otherwise, group.volume_vph / max(group.lanes, 1))


class Indications:
    """`greens` has, by phase, the letter of each signal index that may go in it."""

    def __init__(
        self,
        controller: Controller,
        paths: Sequence[SignalPath],
        services: Mapping[str, Service],
        foes: Foes,
        side: DrivingSide,
        remarks: Remarks,
    ) -> None:
        self.controller, self.paths, self._remarks = controller, paths, remarks
        self._foes = foes
        # Of two with the same right to go, the earlier one here gives way.
        across, along = (LEFT, RIGHT) if side == "right" else (RIGHT, LEFT)
        self._precedence, self._across = (U_TURN, along, across, STRAIGHT), (U_TURN, across)
        self._services = {path: services.get(path.movement, Service()) for path in paths}
        self.greens = {phase.number: self._greens(phase) for phase in controller.phases}
        self.otherwise = ["r"] * (max(path.signal_index for path in paths) + 1)
        served = {index for own in self.greens.values() for index in own}
        for path, service in self._services.items():
            self.otherwise[path.signal_index] = service.otherwise
        unserved = [
            p for p in paths if p.signal_index not in served and self.otherwise[p[1]] == "r"
        ]
        for path in unserved:
            self.otherwise[path.signal_index] = "g"
        for name in dict.fromkeys(p.movement or " to ".join(p.pair.movement) for p in unserved):
            remarks.lose("signalled movement", "in no phase, left to give way", name)

    def state(self, phase: RingPhase) -> str:
        greens = self.greens[phase.number]
        return "".join(greens.get(index, letter) for index, letter in enumerate(self.otherwise))

    def under(self, controller: Controller) -> "Indications":
        """The same greens, for the same phases at other times."""
        moved = copy(self)
        moved.controller = controller
        return moved

    def protected_in(self, phase: RingPhase) -> set[int]:
        return {path.signal_index for path, is_own in self._served(phase).items() if is_own}

    def can_call(self, path: SignalPath) -> bool:
        """Whether its lane has a protected green in some phase, or needs no green at all."""
        lane = path.pair.from_link, path.pair.from_lane
        own = [p.signal_index for p in self.paths if (p.pair.from_link, p.pair.from_lane) == lane]
        is_protected = any(greens.get(n) == "G" for greens in self.greens.values() for n in own)
        return is_protected or self.otherwise[path.signal_index] != "r"

    def is_busiest(self, path: SignalPath, phase: RingPhase) -> bool:
        """Whether it is what holds the phase green, with more than can turn in the shortest."""
        own_vph = self._services[path].lane_vph
        others = (
            self._services[each].lane_vph for each in self._served(phase) if self.can_call(each)
        )
        arriving = own_vph * self.controller.cycle_s / 3600
        return arriving > phase.min_green_s / _LEFT_HEADWAY_S and own_vph > max(others, default=0)

    def _served(self, phase: RingPhase) -> dict[SignalPath, bool]:
        """Whether each is protected."""
        return {
            path: phase.number in own.protected
            for path, own in self._services.items()
            if phase.number in own.protected + own.permitted
        }

    def _greens(self, phase: RingPhase) -> dict[int, str]:
        beside = [self._served(p) for p in self.controller.phases if self._may_meet(phase, p)]
        greens = {}
        for path, is_protected in self._served(phase).items():
            rivals = [
                (other, is_other_protected)
                for served in beside
                for other, is_other_protected in served.items()
                if other.pair.from_link != path.pair.from_link
                and frozenset((path.pair, other.pair)) in self._foes
            ]
            gives_way = any(self._gives_way(path, is_protected, *rival) for rival in rivals)
            greens[path.signal_index] = "g" if gives_way else "G"
        return greens

    def _gives_way(
        self, path: SignalPath, is_protected: bool, other: SignalPath, is_other_protected: bool
    ) -> bool:
        if path.direction == other.direction == STRAIGHT:
            if path.signal_index < other.signal_index:
                return False
            name = self.controller.id
            self._remarks.lose_once(
                "signal", "with crossing throughs on green, of which one yields", name
            )
            return True
        if not is_protected and path.direction in self._across:
            return True
        if path.direction == other.direction or STRAIGHT in (path.direction, other.direction):
            return other.direction == STRAIGHT or is_other_protected > is_protected
        if not is_other_protected and other.direction in self._across:
            return False
        return self._precedence.index(path.direction) < self._precedence.index(other.direction)

    def _may_meet(self, one: RingPhase, other: RingPhase) -> bool:
        if one is other or (one.barrier == other.barrier and one.ring != other.ring):
            return True
        return any(
            (b.start_s - a.start_s) % self.controller.cycle_s < a.green_s - TOLERANCE_S
            for a, b in permutations((one, other))
        )
