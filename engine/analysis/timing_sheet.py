"""A plan's timings as an engineer reads them: stage by stage, with the clearance after each."""

import re
from collections.abc import Iterator, Set
from dataclasses import replace
from itertools import chain, groupby
from typing import NamedTuple

from engine.formats.csv_writer import write_csv
from engine.models.edited_network import apply_plan
from engine.network.controller import Controller, SignalHead
from engine.network.elements import MovementId, Network
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.network.indications import indications
from engine.network.nema import clearance_s, max_green_s, sides
from engine.network.places import signal_names
from engine.network.timing import GREEN, NEMA, Phase, Timing
from engine.scenario.candidates import movement_names
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.derived_controllers import stage_times

PEDESTRIANS = "pedestrians"
BANNED = " (banned)"  # after a movement's name


class StageRow(NamedTuple):
    stage: str
    has_priority: str
    gives_way: str
    start_s: float  # in the cycle
    min_green_s: float  # these two differ where the signal is actuated
    max_green_s: float
    pedestrian_clearance_s: float  # in which vehicles still have green
    amber_s: float
    all_red_s: float
    state: str


_Times = tuple[str, Phase, float, float, float, float, float, float]  # as in a `StageRow`
_HEADINGS = (
    *("Signal", "Name", "Timing", "Control", "Cycle (s)", "Offset (s)", "Stage", "Has priority"),
    *("Gives way", "Start (s)", "Minimum green (s)", "Maximum green (s)"),
    *("Pedestrian clearance (s)", "Amber (s)", "All red (s)", "SUMO state"),
)


def timings_under(scenario: Scenario, plan: Plan) -> dict[str, SignalControl]:
    """Of all signals."""
    return {**scenario.network.signals, **apply_plan(scenario, plan).timings()}


def differ(one: SignalControl, other: SignalControl) -> bool:
    """In their timing. Closing a banned turn's signal head alone changes none."""
    if isinstance(one, Controller) and isinstance(other, Controller):
        pairs = zip(one.heads, other.heads, strict=False)
        has_other_phases = any(a != b and a.phases and b.phases for a, b in pairs)
        return has_other_phases or replace(one, heads=other.heads) != other
    return one != other


def control_name(timing: SignalControl) -> str:
    if isinstance(timing, Controller):
        return timing.mode
    if timing.control == "static":
        return "fixed-time"
    return f"{timing.control}, coordinated" if timing.keeps_cycle else timing.control


def index_names(
    network: Network, signal: str, bans: Set[MovementId] = frozenset()
) -> dict[int, str]:
    """What each signal index serves, such as "NB left"."""
    at_signal = {
        connection.signal_index: movement.id
        for movement in network.movements.values()
        for connection in movement.connections
        if connection.signal == signal
    }
    names = movement_names(network, dict.fromkeys(at_signal.values()))
    if isinstance(control := network.signals[signal], Controller):
        names |= {head.movement: _spelled_out(head, network) for head in control.heads}
    names |= {movement: names[movement] + BANNED for movement in bans & names.keys()}
    count = len(as_fixed_time(network.signals[signal]).phases[0].state)
    return {n: names[at_signal[n]] if n in at_signal else PEDESTRIANS for n in range(count)}


def _spelled_out(head: SignalHead, network: Network) -> str:
    """The file's "39 SEL2" is "39:SE left 2"."""
    approach = re.sub("[ULTR]2?$", "", head.name).replace(" ", ":")
    return f"{approach} {network.turn_name(head.turn)}{' 2' if head.name.endswith('2') else ''}"


def stage_rows(
    network: Network, timing: SignalControl, bans: Set[MovementId] = frozenset()
) -> Iterator[StageRow]:
    """Those of a ring-and-barrier controller are its phases, ring by ring."""
    names = index_names(network, timing.signal, bans)
    for name, phase, *times_s in _times(timing):
        served = _served(names, phase, GREEN[0]), _served(names, phase, GREEN[1:])
        yield StageRow._make((name, *served, *(round(each, 3) for each in times_s), phase.state))


def _served(names: dict[int, str], phase: Phase, letters: str) -> str:
    """Such as "NB left, through; SB through"."""
    shown = sorted({tuple(names[n].split(" ", 1)) for n in names if phase.state[n] in letters})
    return "; ".join(
        f"{approach} {', '.join(name[-1] for name in own if name[1:])}".strip()
        for approach, own in groupby(shown, key=lambda name: name[0])
    )


def _times(timing: SignalControl) -> Iterator[_Times]:
    if isinstance(timing, Controller):
        yield from _phase_times(timing)
    elif timing.control == NEMA:
        yield from _ring_times(timing)
    else:
        yield from ((str(number), *times) for number, times in enumerate(stage_times(timing), 1))


def _phase_times(controller: Controller) -> Iterator[_Times]:
    """A start counts from the moment that the offset gives."""
    for phase in sorted(controller.phases, key=lambda each: each.ring):
        yield (
            f"Ring {phase.ring}, phase {phase.number}",
            Phase(phase.green_s, indications(controller).greens_of(phase.number)),
            controller.on_the_clock(phase.start_s - controller.offset_s),
            phase.min_green_s,
            phase.max_green_s,
            phase.pedestrian_clearance_s,
            phase.yellow_s,
            phase.red_s,
        )


def _ring_times(timing: Timing) -> Iterator[_Times]:
    for ring in (0, 1):
        start_s = 0.0
        for phase in chain(*sides(timing, ring)):
            name, max_s = f"Ring {ring + 1}, phase {phase.name}", max_green_s(phase)
            yield (
                name,
                phase,
                start_s,
                phase.min_s or max_s,
                max_s,
                0,
                phase.amber_s or 0,
                phase.red_s or 0,
            )
            start_s += max_s + clearance_s(phase)


def timing_csv(scenario: Scenario, plan: Plan) -> bytes:
    """Each signal that changes: as it is, and as it would be."""
    network, rows = scenario.network, []
    names = signal_names(network)
    for signal, timing in timings_under(scenario, plan).items():
        both = {"present": network.signals[signal], "new": timing}
        for when, own in both.items() if differ(timing, both["present"]) else ():
            cycle_s = round(as_fixed_time(own).cycle_s, 3)
            bans = plan.bans if own is timing else frozenset()
            head = signal, names[signal], when, control_name(own), cycle_s, own.offset_s
            rows += [(*head, *row) for row in stage_rows(network, own, bans)]
    return write_csv([_HEADINGS, *rows])
