"""The recorded crashes of each junction and of each left turn."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from engine.crashes.records import Crash, Kind
from engine.demand.matching import Match
from engine.importing.imported_crashes import crash_records
from engine.left_turns.guidelines import CrashHistory
from engine.left_turns.inventory import LeftTurn, turns_across
from engine.network.compass import HEADINGS_DEG
from engine.network.elements import MovementId, Turn
from engine.network.junction_layout import JunctionControl, JunctionLayout
from engine.network.places import street_names
from engine.scenario.scenario import Scenario
from engine.sumo.scenario_net import junction_layouts

_SAME_DIRECTION_DEG = 60
_MID_TURN_DEG = 10  # breaks a tie: a diagonal direction is that of a car half way round


@dataclass
class ObservedCrashes:
    years: float = 0
    # Only the junctions that the records cover, and so also some with no crash.
    at_junction: dict[str, list[Crash]] = field(default_factory=dict)
    of_turn: Counter[MovementId] = field(default_factory=Counter)
    of_turn_in_year: Counter[tuple[MovementId, int]] = field(default_factory=Counter)
    of_unknown_turn: Counter[str] = field(default_factory=Counter)  # by junction

    @property
    def crashes(self) -> list[Crash]:
        return [crash for crashes in self.at_junction.values() for crash in crashes]

    @cached_property
    def marks_left_turns(self) -> bool:
        """A list with no kinds of crash does not show that lefts have none."""
        return any(crash.kind is Kind.LEFT_TURN for crash in self.crashes)

    def count(self, turn: LeftTurn) -> int | None:
        """None where there are no records."""
        is_known = turn.junction in self.at_junction and self.marks_left_turns
        return self.of_turn[turn.movement] if is_known else None

    def histories(self, turn: LeftTurn) -> list[CrashHistory]:
        """Of the whole record, and of its last one, two and three years where it is longer."""
        if (count := self.count(turn)) is None:
            return []
        opposite = turn.opposing_left
        found = [
            CrashHistory(count, count + (self.of_turn[opposite] if opposite else 0), self.years)
        ]
        for span in range(1, min(round(self.years), 4)):
            years = range(self._last_year + 1 - span, self._last_year + 1)
            alone, facing = (
                sum(self.of_turn_in_year[each, year] for year in years) if each else 0
                for each in (turn.movement, opposite)
            )
            found.append(CrashHistory(alone, alone + facing, span))
        return found

    @cached_property
    def _last_year(self) -> int:
        return max(crash.year for crash in self.crashes)


def observed_crashes(scenario: Scenario) -> ObservedCrashes:
    records, layouts = scenario.built(crash_records), scenario.built(junction_layouts)
    observed = ObservedCrashes(records.years)
    lefts = defaultdict(list)
    for turn in scenario.built(turns_across).values():
        if scenario.network.movements[turn.movement].turn is Turn.LEFT:
            lefts[turn.junction].append(turn)
    for site in records.kept_sites:
        match = records.matches[site]
        if match.junction not in layouts:  # it lies on the edge of the network
            continue
        for crash in records.sites[site]:
            observed.at_junction.setdefault(match.junction, []).append(crash)
            if crash.kind is not Kind.LEFT_TURN:
                continue
            link = _approach_link(scenario, layouts[match.junction], match, crash.approach)
            turning = [turn for turn in lefts[match.junction] if turn.movement.from_link == link]
            if turning:
                movement = max(turning, key=lambda turn: turn.volume_vph).movement
                observed.of_turn[movement] += 1
                observed.of_turn_in_year[movement, crash.year] += 1
            else:
                observed.of_unknown_turn[match.junction] += 1
    for junction in _covered_with_no_crash(scenario, layouts, observed.at_junction):
        observed.at_junction[junction] = []
    return observed


def _approach_link(scenario: Scenario, layout: JunctionLayout, match: Match, name: str) -> str:
    """Empty if no approach runs in that direction."""
    if not name:
        return ""
    by_name = {approach.name: approach.link for approach in layout.approaches}
    by_name |= match.approaches
    if name in by_name:
        return by_name[name]
    network = scenario.network
    toward_kerb_deg = _MID_TURN_DEG if network.driving_side == "right" else -_MID_TURN_DEG

    def off_deg(link: str) -> float:
        heading_deg = HEADINGS_DEG[name] + toward_kerb_deg
        return abs((network.links[link].final_bearing_deg - heading_deg + 180) % 360 - 180)

    links = (approach.link for approach in layout.approaches)
    return min((n for n in links if off_deg(n) <= _SAME_DIRECTION_DEG), key=off_deg, default="")


def _covered_with_no_crash(
    scenario: Scenario, layouts: Mapping[str, JunctionLayout], found: Mapping[str, Sequence[Crash]]
) -> list[str]:
    """No crash is evidence only if the list covers the network, and could have named the signal."""
    signals = [name for name, each in layouts.items() if each.control is JunctionControl.SIGNAL]
    quiet = [name for name in signals if name not in found]
    if 2 * len(quiet) > len(signals):
        return []
    places = street_names(scenario.network)
    return [name for name in quiet if scenario.network.projection or " & " in places.get(name, "")]
