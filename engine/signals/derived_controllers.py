"""A SUMO program in a controller's terms, for its sheet and its check. It still runs as it is."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from itertools import compress, takewhile
from typing import NamedTuple

from engine.network import nema
from engine.network.controller import (
    Controller,
    Mode,
    Otherwise,
    Recall,
    Reference,
    RingPhase,
    SignalHead,
    by_place,
)
from engine.network.elements import MovementId, Network
from engine.network.timing import NEMA, Phase, Timing
from engine.scenario.candidates import movement_names

_AMBER = frozenset("yY")

Conflicts = Mapping[MovementId, Set[MovementId]]


class StageTimes(NamedTuple):
    stage: Phase
    start_s: float  # in the cycle
    min_green_s: float  # these two differ where the signal is actuated
    max_green_s: float
    pedestrian_clearance_s: float  # in which vehicles still have green
    amber_s: float
    all_red_s: float


def stage_times(timing: Timing) -> Iterator[StageTimes]:
    stages, phases = timing.stages_between_clearances, timing.phases
    for position in stages:
        later = ((position + step) % len(phases) for step in range(1, len(phases)))
        change = [phases[n] for n in takewhile(lambda n: n not in stages, later)]
        ambers = [not _AMBER.isdisjoint(phase.state) for phase in change]
        before_amber = change[: ambers.index(True)] if any(ambers) else []
        early_s = sum(phase.duration_s for phase in before_amber)
        amber_s = sum(phase.duration_s for phase in compress(change, ambers))
        red_s = sum(phase.duration_s for phase in change) - early_s - amber_s
        start_s, stage = sum(phase.duration_s for phase in phases[:position]), phases[position]
        yield StageTimes(stage, start_s, *_green_limits_s(timing, stage), early_s, amber_s, red_s)


def _green_limits_s(timing: Timing, phase: Phase) -> tuple[float, float]:
    if timing.control == "static" or phase.min_s is None or phase.max_s is None:
        return phase.duration_s, phase.duration_s
    # In a coordinated cycle the force-off ends a green, and the phase's duration leads up to that.
    return phase.min_s, phase.duration_s if timing.keeps_cycle else phase.max_s


def derived_controller(
    timing: Timing, network: Network, conflicts: Conflicts | None = None
) -> Controller:
    """A program of stages has one ring, with a phase for each stage."""
    states = dict(_ring_phases(timing) if timing.control == NEMA else _stage_phases(timing))
    mode = Mode.COORDINATED if timing.keeps_cycle else Mode.ACTUATED
    controller = Controller(
        signal=timing.signal,
        id=timing.signal,
        program=timing.program,
        mode=Mode.PRETIMED if timing.control == "static" else mode,
        cycle_s=round(timing.cycle_s, 3),
        offset_s=timing.offset_s,
        phases=by_place(states),
        heads=tuple(_heads(timing.signal, network, states, conflicts or {})),
        channel_count=len(timing.phases[0].state),
    )
    if timing.control != NEMA:
        return controller
    mains = (nema.coordinated_phase(timing, nema.sides(timing, ring)[0]) for ring in (0, 1))
    from_end = nema.offset_counts_from_end(timing)
    return replace(
        controller,
        cycle_s=round(max(end_s for _, _, end_s in nema.splits_s(timing)), 3),
        reference=Reference.FIRST_END if from_end else Reference.FIRST_GREEN,
        reference_phases=tuple({int(phase.name): None for phase in mains}),
    )


def _stage_phases(timing: Timing) -> Iterator[tuple[RingPhase, str]]:
    for number, times in enumerate(stage_times(timing), 1):
        green_s = round(times.max_green_s + times.pedestrian_clearance_s, 3)
        phase = RingPhase(
            number=number,
            barrier=1,
            ring=1,
            position=number,
            start_s=timing.offset_s + times.start_s,
            split_s=round(green_s + times.amber_s + times.all_red_s, 3),
            min_green_s=round(times.min_green_s + times.pedestrian_clearance_s, 3),
            max_green_s=green_s,
            yellow_s=round(times.amber_s, 3),
            red_s=round(times.all_red_s, 3),
            walk_s=times.max_green_s if times.pedestrian_clearance_s else 0,
            pedestrian_clearance_s=round(times.pedestrian_clearance_s, 3),
        )
        yield phase, times.stage.state


def _ring_phases(timing: Timing) -> Iterator[tuple[RingPhase, str]]:
    """A phase that SUMO lists in both rings stands in the first."""
    spans_s = {phase: (start_s, end_s) for phase, start_s, end_s in nema.splits_s(timing)}
    settings, zero_s = dict(timing.parameters), nema.barrier_time_s(timing)
    recalls = {
        name: recall
        for key, recall in (("minRecall", Recall.MINIMUM), ("maxRecall", Recall.MAXIMUM))
        for name in nema.phase_numbers(settings.get(key, ""))
    }
    for ring in (0, 1):
        for barrier, side in enumerate(nema.sides(timing, ring), 1):
            for position, phase in enumerate(side, 1):
                if phase not in spans_s:
                    continue
                start_s, end_s = spans_s.pop(phase)
                yield (
                    RingPhase(
                        number=int(phase.name),
                        barrier=barrier,
                        ring=ring + 1,
                        position=position,
                        start_s=zero_s + start_s,
                        split_s=round(end_s - start_s, 3),
                        min_green_s=phase.duration_s if phase.min_s is None else phase.min_s,
                        max_green_s=nema.max_green_s(phase),
                        passage_s=phase.extension_s or 0,
                        yellow_s=phase.amber_s or 0,
                        red_s=phase.red_s or 0,
                        recall=recalls.get(phase.name, Recall.NONE),
                    ),
                    phase.state,
                )


def _heads(
    signal: str, network: Network, states: Mapping[RingPhase, str], conflicts: Conflicts
) -> Iterator[SignalHead]:
    channels: dict[MovementId, list[int]] = defaultdict(list)
    for movement in network.movements.values():
        for connection in (each for each in movement.connections if each.signal == signal):
            channels[movement.id].append(connection.signal_index)
    for turn, name in movement_names(network, channels).items():
        letters = {phase.number: _letters(state, channels[turn]) for phase, state in states.items()}
        turns_on_red = any("s" in own for own in letters.values())
        yield SignalHead(
            movement=turn,
            name=name,
            turn=network.movements[turn].turn,
            protected=tuple(n for n, own in letters.items() if own & set("GO")),
            permitted=tuple(n for n, own in letters.items() if own & set("go") and "G" not in own),
            otherwise=Otherwise.STOPS_AND_GOES if turns_on_red else Otherwise.WAITS,
            conflicts=tuple(sorted(conflicts.get(turn, ()))),
            channels=tuple(sorted(set(channels[turn]))),
        )


def _letters(state: str, channels: Sequence[int]) -> set[str]:
    return {state[channel] for channel in channels}
