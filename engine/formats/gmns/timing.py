"""Turns GMNS ring-and-barrier timing plans into fixed-time programs."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from itertools import pairwise

from engine.formats.gmns.tables import Tables
from engine.formats.sheets import heading

_MAX_AMBER_S, _USUAL_CLEARANCE_S = 4, 4  # the rest of a clearance is all-red


@dataclass
class _Slot:
    """A place in a ring. Phases that share one run together."""

    green_s: float = 0
    clearance_s: float = 0
    numbers: set[str] = field(default_factory=set)
    letters: dict[str, str] = field(default_factory=dict)  # by movement


@dataclass(frozen=True)
class TimingPlan:
    id: str
    controller: str
    intervals: list[tuple[float, dict[str, str]]]  # a movement that is not named has red
    offset_s: float

    @property
    def movements(self) -> set[str]:
        return {movement for _, letters in self.intervals for movement in letters}


def timing_plans(tables: Tables, movements: Set[str]) -> Iterator[TimingPlan]:
    """Those with a fixed cycle come first."""
    served: dict[str, dict[str, str]] = defaultdict(dict)
    for row in tables.rows("signal_phase_mvmt"):
        letters, protection = served[row.text("timing_phase_id")], heading(row.text("protection"))
        if row.text("mvmt_id") in movements:
            letters[row.text("mvmt_id")] = {"permitted": "g", "rtor": "s"}.get(protection, "G")
    slots: dict[str, dict[tuple[float, ...], _Slot]] = defaultdict(lambda: defaultdict(_Slot))
    for order, row in enumerate(tables.rows("signal_timing_phase")):
        if row.text("timing_phase_id") in served:
            place = (
                row.number("barrier") or 1,
                row.number("ring") or 1,
                row.number("position") or order,
            )
            slot, clearance_s = slots[row.text("timing_plan_id")][place], row.number("clearance")
            slot.green_s = max(
                slot.green_s, row.number("max_green") or row.number("min_green") or 0
            )
            slot.clearance_s = max(
                slot.clearance_s, _USUAL_CLEARANCE_S if clearance_s is None else clearance_s
            )
            slot.numbers.add(row.text("signal_phase_num"))
            slot.letters |= served[row.text("timing_phase_id")]
    plans = tables.by_id("signal_timing_plan", "timing_plan_id")
    for name in sorted(
        slots, key=lambda name: not (name in plans and plans[name].number("cycle_length"))
    ):
        controller = plans[name].text("controller_id") if name in plans else name
        cycle_s = plans[name].number("cycle_length") if name in plans else None
        if all(slot.green_s > 0 for slot in slots[name].values()):
            spans = _spans(slots[name], cycle_s)
            yield TimingPlan(
                name, controller, _intervals(spans), _offset_s(tables, name, controller, spans)
            )


_Span = tuple[float, float, _Slot]  # from the start of its green to the end of its clearance


def _spans(slots: Mapping[tuple[float, ...], _Slot], cycle_s: float | None) -> list[_Span]:
    """Greens stretch or shrink together to fill a stated cycle."""

    def laid_out(green_s: Callable[[_Slot], float]) -> list[_Span]:
        spans: list[_Span] = []
        for barrier in sorted({place[0] for place in slots}):
            start_s, rings = max((end_s for _, end_s, _ in spans), default=0), defaultdict(list)
            for place in sorted(place for place in slots if place[0] == barrier):
                rings[place[1]].append(slots[place])
            length_s = max(sum(green_s(s) + s.clearance_s for s in ring) for ring in rings.values())
            for ring in rings.values():
                time_s = start_s
                for slot in ring:  # a ring's last phase holds its green until the barrier
                    end_s = (
                        start_s + length_s
                        if slot is ring[-1]
                        else time_s + green_s(slot) + slot.clearance_s
                    )
                    spans.append((time_s, end_s, slot))
                    time_s = end_s
        return spans

    stretch = 1.0
    for _ in range(30 if cycle_s else 0):
        length_s = max(end_s for _, end_s, _ in laid_out(lambda slot: stretch * slot.green_s))  # noqa: B023
        stretch = max(stretch * (cycle_s or 0) / length_s, 0.1)
    return [
        (round(start_s), round(end_s), slot)
        for start_s, end_s, slot in laid_out(lambda s: stretch * s.green_s)
    ]


def _intervals(spans: list[_Span]) -> list[tuple[float, dict[str, str]]]:
    changes = {
        time_s
        for start_s, end_s, slot in spans
        for amber_s in [end_s - slot.clearance_s]
        for time_s in (start_s, amber_s, min(amber_s + _MAX_AMBER_S, end_s), end_s)
    }
    intervals = []
    for time_s, next_s in pairwise(sorted(changes)):
        letters: dict[str, str] = {}
        for start_s, end_s, slot in spans:
            into_amber_s = time_s - end_s + slot.clearance_s
            for movement, letter in slot.letters.items() if start_s <= time_s < end_s else ():
                if letter != "s" and into_amber_s >= 0:
                    letter = "y" if into_amber_s < _MAX_AMBER_S else "r"
                letters[movement] = min(letters.get(movement, "r"), letter, key="Ggysr".index)
        intervals.append((next_s - time_s, letters))
    return intervals


def _offset_s(tables: Tables, plan: str, controller: str, spans: list[_Span]) -> float:
    """GMNS gives the start of the coordinated phase's green, and SUMO wants that of the cycle."""
    for row in tables.rows("signal_coordination"):
        if row.text("timing_plan_id") == plan and row.text("controller_id") in ("", controller):
            start_s = next(
                (s for s, _, slot in spans if row.text("coord_phase") in slot.numbers), 0
            )
            return ((row.number("offset") or 0) - start_s) % max(end_s for _, end_s, _ in spans)
    return 0
