"""A SUMO program of stages with more protection for its lefts."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace

from engine.network.elements import MovementId, Turn
from engine.network.timing import GREEN, Phase, Timing
from engine.network.treatments import Treatment
from engine.signals.retiming.sequences import StageSequence, own_sequence, sequence_of_states
from engine.signals.safety.phase_rules import ARROW_MIN_GREEN_S
from engine.signals.safety.requirements import Requirements


def stage_sequence_of(
    needs: Requirements, timing: Timing, closed: Set[int]
) -> StageSequence | None:
    """That of a timing as it is. Force-offs are taken out, since new greens bring their own."""
    is_coordinated = timing.control != "static" and timing.keeps_cycle
    if is_coordinated:
        phases = (
            phase._replace(max_s=phase.duration_s, earliest_end_s=None, latest_end_s=None)
            if phase.latest_end_s is not None
            else phase
            for phase in timing.phases
        )
        timing = replace(timing, phases=tuple(phases))
    sequence = own_sequence(needs, timing, closed)
    return sequence and replace(sequence, is_coordinated=is_coordinated)


def with_stage_treatments(
    needs: Requirements,
    present: StageSequence,
    wanted: Mapping[MovementId, Treatment],
    closed: Set[int],
    lags: bool,
) -> StageSequence | None:
    """None if they cannot be made safe, or would take protection away."""
    if not all(left in needs.opposed and treatment.has_arrow for left, treatment in wanted.items()):
        return None
    template = present.template
    stages = [template.phases[n].showing("r", closed) for n in template.stages_between_clearances]
    without_arrow = [
        left for left in wanted if not any(_shows(s, "G", needs.indices(left)) for s in stages)
    ]
    if lags and not without_arrow:
        return None
    while without_arrow:
        serving = [stage for stage in stages if _shows(stage, "g", needs.indices(without_arrow[0]))]
        if not serving:
            return None
        main = max(serving, key=lambda stage: stage.duration_s)
        lefts = [left for left in without_arrow if _shows(main, "g", needs.indices(left))]
        stages.insert(stages.index(main) + lags, _arrow_stage(needs, main, lefts))
        without_arrow = [left for left in without_arrow if left not in lefts]
    for left in (left for left, treatment in wanted.items() if treatment is Treatment.PROTECTED):
        indices = _with_u_turn(needs, left)
        stages = [
            stage.showing("r", indices) if _shows(stage, "g", needs.indices(left)) else stage
            for stage in stages
        ]
    return _like(needs, present, stages, closed)


def _shows(stage: Phase, letter: str, indices: Set[int]) -> bool:
    return any(stage.state[index] == letter for index in indices)


def _with_u_turn(needs: Requirements, left: MovementId) -> set[int]:
    site = needs.site
    beside = (path for path in site.paths if path.from_link == left.from_link)
    return needs.indices(left) | {needs.index(p) for p in beside if site.turn(p) is Turn.U_TURN}


def _arrow_stage(needs: Requirements, main: Phase, lefts: Sequence[MovementId]) -> Phase:
    """One left takes the rest of its approach along. Two opposite ones go by themselves."""
    arrows = {index for left in lefts for index in needs.indices(left)}
    going = {index for left in lefts for index in _with_u_turn(needs, left)}
    if len(lefts) == 1:
        going = needs.on_same_approach(min(arrows))
    stopped = {n for n, letter in enumerate(main.state) if letter in GREEN and n not in going}
    state = main.showing("r", stopped).showing("G", arrows).state
    return Phase(ARROW_MIN_GREEN_S, state, min_s=ARROW_MIN_GREEN_S)


def _like(
    needs: Requirements, present: StageSequence, stages: Sequence[Phase], closed: Set[int]
) -> StageSequence | None:
    """These stages, with safe clearances, under the present program's kind of control."""
    fixed = sequence_of_states(needs, [stage.state for stage in stages], closed)
    if not fixed or len(fixed.stages) != len(stages):
        return None
    phases = list(fixed.template.phases)
    is_actuated = present.template.control != "static"
    for position, stage, least_s in zip(fixed.stages, stages, fixed.least_s, strict=True):
        green_s = max(stage.duration_s, least_s)
        phases[position] = phases[position]._replace(duration_s=green_s)
        if is_actuated:
            min_s = stage.duration_s if stage.min_s is None else stage.min_s
            max_s = max(stage.max_s or 0, green_s, min_s + 1)
            phases[position] = phases[position]._replace(min_s=min_s, max_s=max_s)
    sequence = own_sequence(needs, replace(present.template, phases=tuple(phases)), closed)
    return sequence and replace(sequence, is_coordinated=present.is_coordinated)
