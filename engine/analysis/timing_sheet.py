"""A plan's timings as an engineer reads them: stage by stage, with the clearance after each."""

from collections.abc import Iterator, Set
from itertools import chain, compress, groupby, takewhile
from typing import NamedTuple

from engine.formats.csv_writer import write_csv
from engine.models.edited_network import apply_plan
from engine.network.elements import MovementId, Network
from engine.network.places import signal_names
from engine.network.rings import as_fixed_time, clearance_s, max_green_s, sides
from engine.network.timing import GREEN, NEMA, Phase, Timing
from engine.scenario.candidates import movement_names
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.safety.intervals import AMBER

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


def timings_under(scenario: Scenario, plan: Plan) -> dict[str, Timing]:
    """Of all signals."""
    return {**scenario.network.signals, **apply_plan(scenario, plan).timings()}


def control_name(timing: Timing) -> str:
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
    names |= {movement: names[movement] + BANNED for movement in bans & names.keys()}
    count = len(network.signals[signal].phases[0].state)
    return {n: names[at_signal[n]] if n in at_signal else PEDESTRIANS for n in range(count)}


def stage_rows(
    network: Network, timing: Timing, bans: Set[MovementId] = frozenset()
) -> Iterator[StageRow]:
    """Those of a ring-and-barrier controller are its phases, ring by ring."""
    names = index_names(network, timing.signal, bans)
    for name, phase, *times_s in (_ring_times if timing.control == NEMA else _stage_times)(timing):
        served = _served(names, phase, GREEN[0]), _served(names, phase, GREEN[1:])
        yield StageRow._make((name, *served, *(round(each, 3) for each in times_s), phase.state))


def _served(names: dict[int, str], phase: Phase, letters: str) -> str:
    """Such as "NB left, through; SB through"."""
    shown = sorted({tuple(names[n].split(" ", 1)) for n in names if phase.state[n] in letters})
    return "; ".join(
        f"{approach} {', '.join(name[-1] for name in own if name[1:])}".strip()
        for approach, own in groupby(shown, key=lambda name: name[0])
    )


def _stage_times(timing: Timing) -> Iterator[_Times]:
    stages, phases = timing.stages, timing.phases
    for number, position in enumerate(stages, 1):
        later = ((position + step) % len(phases) for step in range(1, len(phases)))
        change = [phases[n] for n in takewhile(lambda n: n not in stages, later)]
        ambers = [not set(phase.state).isdisjoint(AMBER) for phase in change]
        early_s = sum(
            phase.duration_s for phase in change[: ambers.index(True) if any(ambers) else 0]
        )
        amber_s = sum(phase.duration_s for phase in compress(change, ambers))
        red_s = sum(phase.duration_s for phase in change) - early_s - amber_s
        start_s, stage = sum(phase.duration_s for phase in phases[:position]), phases[position]
        yield str(number), stage, start_s, *_green_limits_s(timing, stage), early_s, amber_s, red_s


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
        for when, own in both.items() if timing != both["present"] else ():
            cycle_s = round(as_fixed_time(own).cycle_s, 3)
            bans = plan.bans if own is timing else frozenset()
            head = signal, names[signal], when, control_name(own), cycle_s, own.offset_s
            rows += [(*head, *row) for row in stage_rows(network, own, bans)]
    return write_csv([_HEADINGS, *rows])


def _green_limits_s(timing: Timing, phase: Phase) -> tuple[float, float]:
    if timing.control == "static" or phase.min_s is None or phase.max_s is None:
        return phase.duration_s, phase.duration_s
    # In a coordinated cycle the force-off ends a green, and the phase's duration leads up to that.
    return phase.min_s, phase.duration_s if timing.keeps_cycle else phase.max_s
