"""A controller's timing sheet: phases as columns, and every interval as a row."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from engine.analysis.controller_changes import ControllerChange
from engine.network.controller import Controller, Mode, Otherwise, Recall, RingPhase, SignalHead
from engine.network.elements import Turn
from engine.network.indications import indications
from engine.network.junction_layout import approaches_by_link
from engine.scenario.scenario import Scenario
from engine.signals.safety.guidelines import LONGEST_YELLOW_S, Shortfall, shortfalls
from engine.sumo.scenario_net import junction_layouts
from engine.wording import natural_order

Value = str | float  # empty where a phase has none

_INTERVALS = {
    "yellow_s": "yellow",
    "red_s": "red clearance",
    "walk_s": "walk",
    "pedestrian_clearance_s": "pedestrian clearance",
}
_ESTIMATE = " The street's width is estimated from its lanes."
_BASES = {
    "red_s": _ESTIMATE,
    "walk_s": " The MUTCD allows 4 s where few people walk.",
    "pedestrian_clearance_s": _ESTIMATE,
}


class Cell(NamedTuple):
    value: Value
    was: Value | None = None  # today's, where that differs
    falls_short: bool = False


class Row(NamedTuple):
    label: str
    cells: list[Cell]


class Sheet(NamedTuple):
    phases: list[int]  # the columns. A phase that goes keeps its own.
    rows: list[Row]
    settings: str  # the control, the cycle and the offset
    notes: list[str]


class _Line(NamedTuple):
    label: str
    value: Callable[[Controller, RingPhase], Value]
    field: str = ""
    modes: tuple[Mode, ...] = tuple(Mode)


def _interval(label: str, field: str, modes: tuple[Mode, ...] = tuple(Mode)) -> _Line:
    def value(_: Controller, phase: RingPhase) -> Value:
        time_s: float = getattr(phase, field)
        return time_s if time_s or field in ("yellow_s", "red_s") else ""

    return _Line(f"{label} (s)", value, field, modes)


def _protected(controller: Controller, phase: RingPhase) -> str:
    opposed = _opposed_arrows(controller, phase)
    heads = (each for each in controller.heads if phase.number in each.protected)
    return _names(head for head in heads if head not in opposed)


def _permitted(controller: Controller, phase: RingPhase) -> str:
    opposed = _opposed_arrows(controller, phase)
    return _names(h for h in controller.heads if phase.number in h.permitted or h in opposed)


def _opposed_arrows(controller: Controller, phase: RingPhase) -> list[SignalHead]:
    """The lefts that the file protects in this phase, although they must give way in it."""
    greens = indications(controller).greens_of(phase.number)
    return [
        head
        for head in controller.heads
        if head.turn is Turn.LEFT
        and phase.number in head.protected
        and any(greens[channel] == "g" for channel in head.channels)
    ]


def _names(heads: Iterable[SignalHead]) -> str:
    return ", ".join(dict.fromkeys(head.name for head in heads))


def _since_reference_s(controller: Controller, time_s: float) -> float:
    return controller.on_the_clock(round(time_s - controller.offset_s, 1))


_ACTUATED = (Mode.ACTUATED, Mode.SEMI_ACTUATED, Mode.COORDINATED)
_IN_A_CYCLE = (Mode.PRETIMED, Mode.COORDINATED)
_LINES = (
    _Line("Protected", _protected),
    _Line("Permitted", _permitted),
    _Line("Barrier, ring, position", lambda _, p: f"{p.barrier}-{p.ring}-{p.position}"),
    _interval("Minimum green", "min_green_s"),
    _interval("Passage", "passage_s", _ACTUATED),
    _interval("Maximum green", "max_green_s"),
    _interval("Yellow", "yellow_s"),
    _interval("Red clearance", "red_s"),
    _interval("Walk", "walk_s"),
    _interval("Pedestrian clearance", "pedestrian_clearance_s"),
    _interval("Minimum split", "min_split_s"),
    _interval("Split", "split_s"),
    _Line("Start of green (s)", lambda c, p: _since_reference_s(c, p.start_s), modes=_IN_A_CYCLE),
    _Line(
        "End of green (s)",
        lambda c, p: _since_reference_s(c, p.start_s + p.green_s),
        modes=_IN_A_CYCLE,
    ),
    _Line("Recall", lambda c, p: Recall.MAXIMUM if c.mode is Mode.PRETIMED else p.recall),
    _Line("Dual entry", lambda _, p: "yes" if p.has_dual_entry else "no", modes=_ACTUATED),
    _Line("Inhibit max", lambda _, p: "yes" if p.inhibits_max else "no", modes=(Mode.COORDINATED,)),
)


def signals_with_short_clearances(scenario: Scenario) -> list[str]:
    """Today's controllers with any interval that falls short of its guideline."""
    controllers = [c for c in scenario.network.signals.values() if isinstance(c, Controller)]
    if not controllers:
        return []
    approaches = approaches_by_link(scenario.built(junction_layouts).values())
    rules = scenario.settings.signals
    return [each.signal for each in controllers if any(shortfalls(each, approaches, rules))]


def controller_sheet(scenario: Scenario, change: ControllerChange) -> Sheet:
    """Of the new controller, against the present one."""
    present, new = change.present, change.new
    approaches = approaches_by_link(scenario.built(junction_layouts).values())
    short = list(shortfalls(present, approaches, scenario.settings.signals))
    flagged = {(each.phase, each.interval) for each in short}
    before, after = ({p.number: p for p in each.phases} for each in (present, new))
    numbers, rows = sorted(before.keys() | after.keys()), []
    for line in (each for each in _LINES if new.mode in each.modes):
        cells = []
        for number in numbers:
            value = line.value(new, after[number]) if number in after else ""
            was = line.value(present, before[number]) if number in before else ""
            is_changed = was != value and present.mode in line.modes
            falls_short = number in after and (number, line.field) in flagged
            if number not in after and line.label not in ("Protected", "Permitted", "Split (s)"):
                is_changed = False  # there is nothing to enter for a phase that goes
            cells.append(Cell(value, was if is_changed else None, falls_short))
        rows.append(Row(line.label, cells))
    notes = [f"Phase {number} is taken out." for number in before if number not in after]
    notes += [f"Phase {number} is new." for number in after if number not in before]
    junctions = {scenario.network.movements[head.movement].junction for head in present.heads}
    if len(junctions) > 1:
        notes.append(f"It runs the junctions {', '.join(sorted(junctions, key=natural_order))}.")
    notes += [
        *_notes(new),
        *_phase_notes(new),
        *_flags([each for each in short if each.phase in after]),
    ]
    return Sheet(numbers, rows, _settings(present, new), notes)


def control_summary(controller: Controller) -> str:
    """Such as "pretimed, cycle 90 s, offset 12 s"."""
    if not controller.keeps_cycle:
        return f"{controller.mode}, running free"
    return f"{controller.mode}, cycle {controller.cycle_s:g} s, offset {controller.offset_s:g} s"


def _settings(present: Controller, new: Controller) -> str:
    was = f" (was {present.mode})" if new.mode is not present.mode else ""
    if not new.keeps_cycle:
        return f"{new.mode.capitalize()}{was}, running free."
    times = []
    for name, before_s, after_s in (
        ("Cycle", present.cycle_s, new.cycle_s),
        ("Offset", present.offset_s, new.offset_s),
    ):
        is_changed = present.keeps_cycle and before_s != after_s
        times.append(f"{name} {after_s:g} s" + (f" (was {before_s:g})" if is_changed else ""))
    numbers = [str(phase.number) for phase in new.references]
    phases = f"phase{'s' if numbers[1:] else ''} {' and '.join(numbers)}"
    master = " This is the master." if new.is_master else ""
    return (
        f"{new.mode.capitalize()}{was}. {times[0]}. {times[1]}, to the {new.reference} of "
        f"{phases}. Starts and ends of green count from that moment.{master}"
    )


def _notes(controller: Controller) -> Iterator[str]:
    overlaps = [
        f"{head.name} in {' + '.join(map(str, head.phases))}"
        for head in controller.heads
        if len(head.protected) > 1 or (head.turn is not Turn.LEFT and len(head.phases) > 1)
    ]
    if overlaps:
        yield f"Overlaps: {'; '.join(overlaps)}."
    for otherwise, label in (
        (Otherwise.STOPS_AND_GOES, "May turn on red after a stop"),
        (Otherwise.YIELDS, "Yield, with no red"),
        (Otherwise.FLOWS, "Flow freely"),
    ):
        if names := [head.name for head in controller.heads if head.otherwise is otherwise]:
            yield f"{label}: {', '.join(names)}."


def _phase_notes(controller: Controller) -> Iterator[str]:
    for phase in sorted(controller.phases, key=lambda each: each.number):
        if opposed := _opposed_arrows(controller, phase):
            yield (
                f"The file protects {_names(opposed)} in phase {phase.number}, while a stream that "
                "it crosses has green too. It is shown and simulated as permitted. Check the rings."
            )
        if phase.walk_s and not controller.heads_in(phase):
            yield f"Phase {phase.number} is for pedestrians alone."
        if phase.split_s + 0.05 < phase.crossing_s + phase.clearance_s:
            yield (
                f"Phase {phase.number}'s green of {phase.green_s:g} s is shorter than its walk and "
                f"pedestrian clearance, of {phase.crossing_s:g} s."
            )
        if phase.yellow_s > LONGEST_YELLOW_S:
            yield f"Phase {phase.number}'s yellow is over the MUTCD's {LONGEST_YELLOW_S} s."
        if phase.split_s + 0.05 < phase.min_split_s:
            yield (
                f"Phase {phase.number}'s split of {phase.split_s:g} s is under its minimum split "
                f"of {phase.min_split_s:g} s."
            )


def _flags(short: Sequence[Shortfall]) -> Iterator[str]:
    for interval, name in _INTERVALS.items():
        own = sorted(each for each in short if each.interval == interval)
        if not own:
            continue
        sources = " and ".join(dict.fromkeys(f"the {each.source}'s" for each in own))
        phases = ", ".join(f"phase {n.phase} has {n.stated_s:g} s for {n.needed_s:g}" for n in own)
        basis = _BASES.get(interval, "")
        yield f"The {name} falls short of {sources}, and is left as it is: {phases}.{basis}"
