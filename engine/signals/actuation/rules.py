"""An actuated controller's rules, in the whole seconds on which both simulators switch.

1. A green lasts for its minimum. It is then done while its detectors see a gap, and for good at
   its maximum or its force-off.
2. A ring whose green is done goes on to its next phase with a call, up to the barrier.
3. When all rings are done, they cross together to the next barrier group with a call. There, a
   ring with no call takes its phase with dual entry, or else stays red until it has one.
4. With no call anywhere, the greens rest.
5. Under coordination, the coordinated phases are always called, and hold until their force-offs.
   Another phase is served only while its minimum still fits before its own force-off.
6. Pedestrians call a phase at even intervals, in as many cycles as random ones would. Its green
   then lasts for the walk and its clearance.

Clearances are rounded up, at the cost of the green before them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from engine.network.controller import BarrierGroup, Controller, Mode, Recall, RingPhase, SignalHead
from engine.signals.actuation.barriers import tied_groups

NEVER_S = 10**8
_MOST_RINGS = 3  # SUMO needs a state for each combination of what they show
_MOST_PHASES = 32
_SHORTEST_DETECTOR_M = 12  # the HCM's usual 40 ft. A shorter one sees gaps in a moving queue.


@dataclass(frozen=True)
class PhaseRules:
    number: int
    ring: int  # these two count from 0
    group: int
    min_s: int
    max_s: int
    passage_s: float
    yellow_s: int
    clearance_s: int  # with the yellow
    is_recalled: bool
    is_held: bool  # no gap ends it
    has_dual_entry: bool
    crossing_s: int = 0  # its minimum, where a pedestrian has called
    call_interval_s: float = NEVER_S  # between pedestrians' calls
    # Under coordination, from the planned start of the first group:
    force_off_s: float = NEVER_S
    last_call_s: float = NEVER_S


@dataclass(frozen=True)
class Rules:
    phases: tuple[PhaseRules, ...]  # by group and ring. The first group has the reference phases.
    ring_count: int
    group_count: int
    first_phases: tuple[int | None, ...]  # by ring: those that are green when a simulation starts
    is_coordinated: bool
    cycle_s: float
    zero_s: float  # on the system's clock, when the first group is planned to start

    def of(self, ring: int, group: int) -> list[PhaseRules]:
        return [phase for phase in self.phases if (phase.ring, phase.group) == (ring, group)]

    @property
    def first_force_off_s(self) -> float:
        return min(p.force_off_s for p in self.phases if p.number in self.first_phases)


def why_not_actuated(controller: Controller) -> str:
    """The reason for which the simulators run it at fixed time. Empty if there is none."""
    if not controller.follows_its_rings:
        return "whose phases do not follow each other in their rings"
    if len({phase.ring for phase in controller.phases}) > _MOST_RINGS:
        return f"with more than {_MOST_RINGS} rings"
    if len(controller.phases) > _MOST_PHASES:
        return f"with more than {_MOST_PHASES} phases"
    return ""


def runs_actuated(controller: Controller) -> bool:
    has_choices = controller.mode is not Mode.PRETIMED and len(controller.phases) > 1
    return has_choices and not why_not_actuated(controller)


def detector_m(head: SignalHead) -> float:
    """The length of the one zone of presence that stands for its detectors."""
    return max(head.detector_m, _SHORTEST_DETECTOR_M)


def _call_interval_s(controller: Controller, phase: RingPhase) -> float:
    called_share = 1 - math.exp(-phase.pedestrian_calls_per_hour * controller.cycle_s / 3600)
    if not (phase.walk_s and called_share):
        return NEVER_S
    return min(round(controller.cycle_s / called_share), NEVER_S)


def rules_of(controller: Controller) -> Rules:
    groups, references = tied_groups(controller), controller.references
    first = next(n for n, group in enumerate(groups) if any(references[0] in r for r in group))
    groups = groups[first:] + groups[:first]
    phases = [
        _phase_rules(controller, phase, ring_index, group_index)
        for group_index, group in enumerate(groups)
        for ring_index, ring in enumerate(group)
        for phase in ring
    ]
    is_coordinated = controller.mode is Mode.COORDINATED
    if is_coordinated:
        phases = list(_coordinated(groups, {phase.number: phase for phase in phases}))
    return Rules(
        phases=tuple(phases),
        ring_count=len(groups[0]),
        group_count=len(groups),
        first_phases=tuple(
            next((p for p in ring if p in references), ring[-1]).number if ring else None
            for ring in groups[0]
        ),
        is_coordinated=is_coordinated,
        cycle_s=controller.cycle_s,
        zero_s=next(ring[0].start_s for ring in groups[0] if ring),
    )


def _phase_rules(controller: Controller, phase: RingPhase, ring: int, group: int) -> PhaseRules:
    is_coordinated = controller.mode is Mode.COORDINATED
    is_reference = phase in controller.references
    is_main = is_reference and controller.mode in (Mode.COORDINATED, Mode.SEMI_ACTUATED)
    always_walks = phase.recall in (Recall.PEDESTRIAN, Recall.REST_IN_WALK)
    min_s = max(phase.min_green_s, phase.crossing_s if always_walks else 0)
    crossing_s = max(phase.crossing_s, min_s)
    if is_coordinated:  # no phase may push the cycle out of step
        min_s, crossing_s = min(min_s, phase.green_s), min(crossing_s, phase.green_s)
    clearance_s = max(math.ceil(phase.clearance_s), 1)
    max_s = max(round(phase.max_green_s + phase.clearance_s) - clearance_s, 1)
    return PhaseRules(
        number=phase.number,
        ring=ring,
        group=group,
        min_s=max(math.ceil(min_s), 1),
        max_s=NEVER_S if is_coordinated and (is_reference or phase.inhibits_max) else max_s,
        passage_s=max(phase.passage_s, 1),  # a detector is read once a second
        yellow_s=math.ceil(phase.yellow_s),
        clearance_s=clearance_s,
        is_recalled=is_main or always_walks or phase.recall is not Recall.NONE,
        is_held=is_main or phase.recall is Recall.MAXIMUM,
        has_dual_entry=phase.has_dual_entry,
        crossing_s=max(math.ceil(crossing_s), 1),
        call_interval_s=NEVER_S if always_walks or is_main else _call_interval_s(controller, phase),
    )


def _coordinated(groups: list[BarrierGroup], rules: dict[int, PhaseRules]) -> Iterator[PhaseRules]:
    """With their force-offs, and the last moment at which a call is still served.

    Rounding can make a tight phase late. A call that waits when its turn comes is served even so.
    """

    def barrier_clearance_s(group: BarrierGroup) -> int:
        return max(rules[ring[-1].number].clearance_s for ring in group if ring)

    group_start_s, clearance_before_s = 0.0, barrier_clearance_s(groups[-1])
    crosses_s = -float(clearance_before_s)  # if all phases ran to their force-offs
    for group in groups:
        group_end_s = group_start_s + max(sum(phase.split_s for phase in ring) for ring in group)
        done_s = []
        for ring in filter(None, group):
            end_s, chosen_s, waits_s = group_start_s, crosses_s, clearance_before_s
            for phase in ring:
                own, end_s = rules[phase.number], end_s + phase.split_s
                force_off_s = end_s - own.clearance_s
                if phase is ring[-1]:
                    force_off_s = group_end_s - barrier_clearance_s(group)
                last_call_s = max(force_off_s - own.min_s - waits_s, chosen_s + 1)
                yield replace(
                    own,
                    force_off_s=round(force_off_s, 2),
                    last_call_s=NEVER_S if own.is_recalled else round(last_call_s, 2),
                )
                chosen_s = max(force_off_s, chosen_s + waits_s + own.min_s)
                waits_s = own.clearance_s
            done_s.append(chosen_s)
        group_start_s, crosses_s = group_end_s, max(done_s)
        clearance_before_s = barrier_clearance_s(group)
