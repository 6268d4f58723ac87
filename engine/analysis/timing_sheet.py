"""A plan's timings as an engineer reads them: stage by stage, with the clearance after each."""

from collections.abc import Iterator
from itertools import groupby, takewhile
from typing import NamedTuple

from engine.formats.csv_writer import write_csv
from engine.models.edited_network import apply_plan
from engine.network.elements import Network
from engine.network.places import signal_names
from engine.network.timing import GREEN, Phase, Timing
from engine.scenario.candidates import movement_names
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.retiming.intervals import AMBER

PEDESTRIANS = "pedestrians"


class StageRow(NamedTuple):
    stage: int
    has_priority: str
    gives_way: str
    start_s: float  # in the cycle
    min_green_s: float  # these two differ where the signal is actuated
    max_green_s: float
    pedestrian_clearance_s: float  # in which vehicles still have green
    amber_s: float
    all_red_s: float
    state: str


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


def index_names(network: Network, signal: str) -> dict[int, str]:
    """What each signal index serves, such as "NB left"."""
    at_signal = {
        connection.signal_index: movement.id
        for movement in network.movements.values()
        for connection in movement.connections
        if connection.signal == signal
    }
    names = movement_names(network, dict.fromkeys(at_signal.values()))
    count = len(network.signals[signal].phases[0].state)
    return {n: names[at_signal[n]] if n in at_signal else PEDESTRIANS for n in range(count)}


def stage_rows(network: Network, timing: Timing) -> Iterator[StageRow]:
    names, stages, phases = index_names(network, timing.signal), timing.stages, timing.phases

    def showing(phase: Phase, letters: str) -> str:
        """Such as "NB left, through; SB through"."""
        shown = sorted({tuple(names[n].split(" ", 1)) for n in names if phase.state[n] in letters})
        return "; ".join(
            f"{approach} {', '.join(name[-1] for name in own if name[1:])}".strip()
            for approach, own in groupby(shown, key=lambda name: name[0])
        )

    for number, position in enumerate(stages, 1):
        later = ((position + step) % len(phases) for step in range(1, len(phases)))
        change = [phases[n] for n in takewhile(lambda n: n not in stages, later)]
        ambers = [not set(phase.state).isdisjoint(AMBER) for phase in change]
        early = ambers.index(True) if any(ambers) else 0
        early_s = sum(phase.duration_s for phase in change[:early])
        amber_s = sum(p.duration_s for p, is_amber in zip(change, ambers, strict=True) if is_amber)
        red_s = sum(phase.duration_s for phase in change) - early_s - amber_s
        start_s = sum(phase.duration_s for phase in phases[:position])
        stage = phases[position]
        yield StageRow(
            number,
            showing(stage, GREEN[0]),
            showing(stage, GREEN[1:]),
            round(start_s, 3),
            *_green_limits_s(timing, stage),
            pedestrian_clearance_s=round(early_s, 3),
            amber_s=round(amber_s, 3),
            all_red_s=round(red_s, 3),
            state=stage.state,
        )


def timing_csv(scenario: Scenario, plan: Plan) -> bytes:
    """Each signal that changes: as it is, and as it would be."""
    network, rows = scenario.network, []
    names = signal_names(network)
    for signal, timing in timings_under(scenario, plan).items():
        both = {"present": network.signals[signal], "new": timing}
        for when, own in both.items() if timing != both["present"] else ():
            head = signal, names[signal], when, control_name(own), own.cycle_s, own.offset_s
            rows += [(*head, *row) for row in stage_rows(network, own)]
    return write_csv([_HEADINGS, *rows])


def _green_limits_s(timing: Timing, phase: Phase) -> tuple[float, float]:
    if timing.control == "static" or phase.min_s is None or phase.max_s is None:
        return phase.duration_s, phase.duration_s
    # In a coordinated cycle the force-off ends a green, and the phase's duration leads up to that.
    return phase.min_s, phase.duration_s if timing.keeps_cycle else phase.max_s
