"""The edits that make one alternative of another. They are text, so that a link can hold them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from engine.demand.fit import fitted_demand
from engine.editing.alternative import WorkingAlternative
from engine.editing.safety import require_safe
from engine.editing.timings import EditableTiming, editable_timing
from engine.editing.treatments import changed_treatments, with_bans, with_treatment
from engine.errors import InputError
from engine.left_turns.advice import LeftTurnChange
from engine.left_turns.inventory import LeftTurn, turns_across
from engine.models.edited_network import apply_plan
from engine.network.elements import MovementId, Turn
from engine.network.junction_layout import JunctionLayout
from engine.network.places import junction_labels, short_junction_names
from engine.network.treatments import Treatment
from engine.scenario.naming import candidate_labels
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.settings import MAX_TURN_VPH
from engine.search.timing.search import RETIMED
from engine.sumo.scenario_net import junction_layouts

OPEN = "open"  # the value of an edit that lifts a ban
BETWEEN_NAMES = "|"  # where a field has several
ALL_DAY = "*"  # in place of a case. No case can have this name.


class Kind(StrEnum):
    BAN = "ban"  # its place is a candidate, and its value `banned` or `open`
    LEFT = "left"  # its part is a turn such as NBL, and its value a treatment
    CYCLE = "cycle"
    OFFSET = "offset"
    SPLIT = "split"  # its part is the number of a phase or a stage
    VOLUME = "volume"  # its part is a turn
    # Its value is the key of a stored plan, which takes the period's place. Its place lists the
    # signals that were timed by hand, and its part the lefts that change only in some hours.
    TIMINGS = "timings"


class Edit(NamedTuple):
    kind: Kind
    place: str  # the short name of a junction
    part: str
    value: str
    case: str


def turns_by_name(layout: JunctionLayout) -> dict[str, MovementId]:
    """Such as NBL."""
    return {
        f"{approach.name}{turn.code}": turn.movement
        for approach in layout.approaches
        for group in approach.lane_groups
        for turn in group.movements
    }


def signal_at(scenario: Scenario, junction: str) -> str:
    """Empty if it has none."""
    for movement in scenario.network.movements.values():
        if movement.junction != junction:
            continue
        for connection in movement.connections:
            if connection.signal and connection.signal in scenario.network.signals:
                return connection.signal
    return ""


def junction_named(scenario: Scenario, name: str) -> str:
    """By its short name or its id."""
    ids = {short: junction for junction, short in short_junction_names(scenario.network).items()}
    if (junction := ids.get(name, name)) not in scenario.network.junctions:
        raise InputError(f"{scenario.name} has no junction {name!r}.")
    return junction


class Editor:
    """Applies one edit. `stored_plan` gives the plan that a key names."""

    def __init__(
        self, alternative: WorkingAlternative, edit: Edit, stored_plan: Callable[[str], Plan]
    ) -> None:
        self._before, self._edit, self._stored_plan = alternative, edit, stored_plan
        self._is_all_day = edit.case == ALL_DAY
        self._case = alternative.case_named("" if self._is_all_day else edit.case)
        self._scenario = alternative.scenario_in(self._case.name)

    def edited(self) -> WorkingAlternative:
        """Raises `InputError` with the rule, if the edit is refused."""
        kind = self._edit.kind
        if any(plan.lanes for plan in self._before.plans.values()):
            raise InputError("A design of lanes cannot be changed by hand.")
        if kind is Kind.VOLUME:
            return self._with_volume()
        if kind is Kind.TIMINGS:
            return self._with_stored_plan()
        if kind in (Kind.BAN, Kind.LEFT):
            return self._with_turns()
        return self._with_timing()

    @property
    def sentence(self) -> str:
        """Such as "Main St & Oak Ave, PM: cycle 90 s"."""
        kind, place, part, value, _ = self._edit
        what = {
            Kind.BAN: value,
            Kind.LEFT: f"{part} {value}",
            Kind.CYCLE: f"cycle {value} s",
            Kind.OFFSET: f"offset {value} s",
            Kind.SPLIT: f"split {part} of {value} s",
            Kind.VOLUME: f"{part} has {value} vehicles an hour",
            Kind.TIMINGS: "retimed around the changes",
        }[kind]
        network, hours = self._scenario.network, "" if self._is_all_day else self._case.name
        if kind is Kind.BAN:
            place = "; ".join(candidate_labels(network, self._scenario.select([place])).values())
        elif kind is Kind.TIMINGS:
            place = "All signals"
        else:
            place = junction_labels(network)[self._junction]
        return f"{', '.join(filter(None, [place, hours]))}: {what}"

    def side_effects(self, after: WorkingAlternative) -> str:
        """Such as " (phase 6 now has 28 s)", for the splits that made room for another."""
        if self._edit.kind is not Kind.SPLIT:
            return ""
        period, signal = self._case.period, signal_at(self._scenario, self._junction)
        old, new = (
            editable_timing(each.scenario_in(period), each.plans[period], signal)
            for each in (self._before, after)
        )
        moved = [
            f"{new.split_noun} {split.number} now has {split.split_s:g} s"
            for split in sorted(set(new.splits) - set(old.splits))
            if str(split.number) != self._edit.part
        ]
        return f" ({', '.join(moved)})" if moved else ""

    @property
    def _junction(self) -> str:
        return junction_named(self._scenario, self._edit.place)

    @property
    def _turn(self) -> MovementId:
        layout = self._scenario.built(junction_layouts).get(self._junction)
        turns = turns_by_name(layout) if layout else {}
        if turns.get(self._edit.part) not in self._scenario.network.movements:
            raise InputError(f"This junction has no turn {self._edit.part!r}.")
        return turns[self._edit.part]

    @property
    def _number(self) -> float:
        try:
            number = float(self._edit.value)
        except ValueError:
            raise InputError(f"That should be a number (got {self._edit.value!r}).") from None
        if not 0 <= number <= MAX_TURN_VPH:
            raise InputError(f"That should be a number from 0 to {MAX_TURN_VPH:,}.")
        return number

    def _with_volume(self) -> WorkingAlternative:
        if not fitted_demand(self._scenario):
            raise InputError("Only a scenario that was made from counts has volumes of turns.")
        by_case, name = self._before.volumes_vph, self._case.name
        volumes_vph = {**by_case.get(name, {}), self._turn: self._number}
        return replace(self._before, volumes_vph={**by_case, name: volumes_vph})

    def _with_timing(self) -> WorkingAlternative:
        period, signal = self._case.period, signal_at(self._scenario, self._junction)
        scenario = self._before.scenario_in(period)
        plan = self._timed(editable_timing(scenario, self._before.plans[period], signal))
        timed_by_hand = self._before.timed_by_hand | {(period, signal)}
        return replace(self._before.with_plan(period, plan), timed_by_hand=timed_by_hand)

    def _timed(self, timing: EditableTiming) -> Plan:
        if self._edit.kind is Kind.CYCLE:
            return timing.with_cycle(self._number)
        if self._edit.kind is Kind.OFFSET:
            return timing.with_offset(self._number)
        number = int(self._edit.part) if self._edit.part.isdecimal() else 0
        return timing.with_split(number, self._number)

    def _with_stored_plan(self) -> WorkingAlternative:
        period, plan = self._case.period, self._stored_plan(self._edit.value)
        scenario = self._before.scenario_in(period)
        apply_plan(scenario, plan)
        for timing in plan.timings:
            require_safe(scenario, plan, timing)
        by_hand = {(period, name) for name in self._edit.place.split(BETWEEN_NAMES) if name}
        after = self._before.with_plan(period, plan)
        after = replace(after, timed_by_hand=after.timed_by_hand | by_hand)
        part_time_ids = self._edit.part.split(BETWEEN_NAMES)
        turns = scenario.built(turns_across).values()
        part_time = [turn.movement for turn in turns if turn.id in part_time_ids]
        return _with_lefts_listed(after, dict.fromkeys(part_time, False))

    def _with_turns(self) -> WorkingAlternative:
        periods = list(self._before.plans) if self._is_all_day else [self._case.period]
        after = self._before
        for period in periods:
            try:
                after = after.with_plan(period, self._turned(period))
            except InputError as error:
                raise InputError(f"In {period}: {error}" if periods[1:] else str(error)) from None
        edited = self._edited_movements()
        for period, plan in after.plans.items():
            # A turn that differs in one period is part-time wherever it is banned.
            part_time = plan.part_time - edited if self._is_all_day else plan.part_time | edited
            after = after.with_plan(period, replace(plan, part_time=part_time & plan.bans))
        if not self._scenario.can_be_simulated:
            return after
        return _with_lefts_listed(after, dict.fromkeys(edited, self._is_all_day))

    def _edited_movements(self) -> frozenset[MovementId]:
        if self._edit.kind is Kind.BAN:
            return self._scenario.plan([self._edit.place]).bans
        turn = self._left(self._scenario)
        return frozenset(turn.candidate.movements if turn.candidate else [turn.movement])

    def _left(self, scenario: Scenario) -> LeftTurn:
        turn = scenario.built(turns_across).get(self._turn)
        if not turn or scenario.network.movements[turn.movement].turn is not Turn.LEFT:
            raise InputError(f"{self._edit.part} is no {scenario.turn_noun}.")
        return turn

    def _turned(self, period: str) -> Plan:
        scenario, plan = self._before.scenario_in(period), self._before.plans[period]
        value, spares = self._edit.value, list(self._retimings(period))
        if self._edit.kind is Kind.BAN:
            if value not in (OPEN, Treatment.BANNED):
                raise InputError(f"A turn is either {Treatment.BANNED} or {OPEN} (got {value!r}).")
            movements = self._edited_movements()
            bans = plan.bans - movements if value == OPEN else plan.bans | movements
            return with_bans(scenario, plan, bans, spares)
        if value not in list(Treatment):
            raise InputError(f"A treatment is one of {', '.join(Treatment)} (got {value!r}).")
        return with_treatment(scenario, plan, self._left(scenario), Treatment(value), spares)

    def _retimings(self, period: str) -> Iterator[Plan]:
        """The run's timing with today's treatments, if it has one."""
        run = self._before.run
        rows = run.result.in_case(period).comparison if run and run.result else ()
        return (row.plan for row in rows if row.label == RETIMED)


def _with_lefts_listed(
    alternative: WorkingAlternative, all_day: dict[MovementId, bool]
) -> WorkingAlternative:
    """Its lefts are read from its plans. `all_day` has the hours of those that were just edited."""
    was_all_day = {change.id: change.all_day for change in alternative.left_turns}
    listed = []
    for case in alternative.cases:
        scenario, plan = alternative.scenario_in(case.period), alternative.plans[case.period]
        turns = scenario.built(turns_across)
        for movement, after in changed_treatments(scenario, plan).items():
            turn = turns.get(movement)
            if not turn or scenario.network.movements[movement].turn is not Turn.LEFT:
                continue
            if movement in plan.bans:
                is_all_day = movement not in plan.part_time
            elif movement in all_day:
                is_all_day = all_day[movement]
            else:
                is_all_day = was_all_day.get(turn.id, True)
            change = LeftTurnChange(
                id=turn.id,
                junction=turn.junction,
                approach=turn.approach,
                case=case.name or scenario.name,
                before=turn.treatment,
                after=after,
                all_day=is_all_day,
            )
            listed.append(change)
    return replace(alternative, left_turns=listed)
