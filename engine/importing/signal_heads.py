"""Ties a controller's phases to the movements of a built network, whatever file stated them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple
from xml.etree.ElementTree import Element

from engine.formats.remarks import Remarks
from engine.formats.sumo.timings import write_timing
from engine.network.controller import Controller, Mode, Otherwise, Recall, SignalHead
from engine.network.elements import FROM_THE_MIDDLE, DrivingSide, MovementId, Turn
from engine.network.fixed_time import as_fixed_time
from engine.network.indications import are_green_together, concurrent_phases
from engine.network.streets import LEFT, RIGHT, STRAIGHT, U_TURN
from engine.signals.actuation.rules import (
    runs_actuated,
    why_not_actuated,
)
from engine.sumo.building.network import Foes, SignalPath

_CODES = {LEFT: "L", STRAIGHT: "T", RIGHT: "R", U_TURN: "U"}


class Service(NamedTuple):
    """How a file says that a movement is served."""

    name: str = ""  # empty for one by the compass
    protected: tuple[int, ...] = ()
    permitted: tuple[int, ...] = ()
    otherwise: Otherwise = Otherwise.WAITS
    calls: tuple[int, ...] = ()  # empty for the usual phases
    detector_m: float = 0


def wired(
    controller: Controller,
    paths: Sequence[SignalPath],
    services: Mapping[str, Service],
    foes: Foes,
    side: DrivingSide,
    remarks: Remarks,
) -> Controller:
    """With a signal head for each movement. `services` is by the id that the paths carry."""
    by_movement: dict[MovementId, list[SignalPath]] = defaultdict(list)
    for path in paths:
        by_movement[path.pair.movement].append(path)
    conflicts = defaultdict(set)
    for one, other in permutations((path.pair for path in paths), 2):
        if one.from_link != other.from_link and frozenset((one, other)) in foes:
            conflicts[one.movement].add(other.movement)
    heads = []
    for movement, own in by_movement.items():
        head = _head(controller, own, services.get(own[0].movement, Service()), side)
        if not head.phases and head.otherwise is Otherwise.WAITS:
            name = own[0].movement or " to ".join(movement)
            remarks.lose("signalled movement", "in no phase, left to give way", name)
            head = replace(head, otherwise=Otherwise.YIELDS)
        heads.append(replace(head, conflicts=tuple(sorted(conflicts[movement]))))
    heads.sort(key=lambda head: (head.name.rstrip("ULTR2"), FROM_THE_MIDDLE.index(head.turn)))
    channel_count = max(controller.channel_count, *(path.signal_index + 1 for path in paths))
    controller = replace(controller, heads=tuple(heads), channel_count=channel_count)
    _name_differences(controller, remarks)
    return controller


def _head(
    controller: Controller, paths: Sequence[SignalPath], service: Service, side: DrivingSide
) -> SignalHead:
    across, along = (LEFT, RIGHT) if side == "right" else (RIGHT, LEFT)
    turns = {across: Turn.LEFT, along: Turn.RIGHT, U_TURN: Turn.U_TURN}
    first, numbers = paths[0], {phase.number for phase in controller.phases}
    turn = turns.get(first.direction, Turn.THROUGH)
    protected, permitted, calls = (
        tuple(n for n in dict.fromkeys(stated) if n in numbers)
        for stated in (service.protected, service.permitted, service.calls)
    )
    permitted = tuple(n for n in permitted if n not in protected)
    if not calls and service.otherwise in (Otherwise.WAITS, Otherwise.STOPS_AND_GOES):
        # A right turn's arrow is an overlap, which comes with the left turn that calls it.
        calls = (permitted or protected) if turn is Turn.RIGHT else (protected or permitted)
    return SignalHead(
        movement=first.pair.movement,
        name=service.name or first.heading + _CODES.get(first.direction, "T"),
        turn=turn,
        protected=protected,
        permitted=permitted,
        otherwise=service.otherwise,
        calls=calls,
        detector_m=service.detector_m,
        channels=tuple(sorted({path.signal_index for path in paths})),
    )


def has_crossing_throughs(controller: Controller) -> bool:
    """Whether two protected through movements that cross can have green together."""
    together = {(phase.number, phase.number) for phase in controller.phases}
    together |= {
        (one.number, other.number)
        for one, other in concurrent_phases(controller)
        if runs_actuated(controller) or are_green_together(controller, one, other)
    }
    throughs = [head for head in controller.heads if head.turn is Turn.THROUGH]
    return any(
        (one_phase, other_phase) in together
        for one, other in permutations(throughs, 2)
        if other.movement in one.conflicts
        for one_phase in one.protected
        for other_phase in other.protected
    )


def _name_differences(controller: Controller, remarks: Remarks) -> None:
    """Between the controller on the street and in the simulators."""
    name = controller.id
    if has_crossing_throughs(controller):
        remarks.lose_once("signal", "with crossing throughs on green, of which one yields", name)
    if controller.mode is not Mode.PRETIMED and (reason := why_not_actuated(controller)):
        remarks.lose_once("actuated signal", f"{reason}, run at fixed time", name)
    if not runs_actuated(controller):
        return
    for phase in controller.phases:
        is_called = phase.recall is not Recall.NONE or phase.pedestrian_calls_per_hour
        if not (is_called or controller.heads_in(phase)):
            rest = "whose phase for trains or pedestrians is never called"
            remarks.lose_once("signal", rest, name)


def put_programs(net: Element, controllers: Mapping[str, Controller]) -> None:
    """At fixed time. netconvert settles who gives way from these, and no simulation runs them."""
    for position, logic in enumerate(net):
        if logic.tag == "tlLogic" and (controller := controllers.get(logic.attrib["id"])):
            net[position] = write_timing(as_fixed_time(controller), controller.program)
