"""What a scenario's page says of its junctions, and of what it lacks."""

from collections.abc import Iterator

from dashboard.panels.content import Content, Table, number
from dashboard.panels.junction_links import junctions_with_a_page
from engine.analysis.timing_sheet import control_name
from engine.network.fixed_time import as_fixed_time
from engine.network.places import junction_labels
from engine.scenario.scenario import Scenario
from engine.wording import natural_order
from engine.workspace import JunctionInCase, WorkingAlternative, junction_layouts


def nothing_to_study(scenario: Scenario) -> Iterator[str]:
    if not scenario.candidates():
        yield f"It has no {scenario.turn_noun} that can be banned, so a run can only retime it."
    if scenario.demand.mean_trip_count < 1 and not scenario.doubts:
        yield "It has no trips, so no plan can save anything."


def _lanes(junction: JunctionInCase) -> str:
    """Such as "EB L T TR; WB LT R"."""
    approaches = []
    for approach in junction.layout.approaches:
        codes = {t.movement: t.code for group in approach.lane_groups for t in group.movements}
        lanes = [
            "".join(sorted((codes[turn] for turn in lane.turns), key=_across_the_street))
            for lane in junction.lanes_of(approach)
        ]
        approaches.append(" ".join([approach.name, *lanes]))
    return "; ".join(approaches)


def _across_the_street(code: str) -> int:
    return "ULTR".find(code[0])


def junction_list(scenario: Scenario) -> Content:
    """Those with a signal come first."""
    network, labels, rows = scenario.network, junction_labels(scenario.network), []
    layouts, today = scenario.built(junction_layouts), WorkingAlternative.as_it_is(scenario)
    signals = {
        m.junction: m.connections[0].signal for m in network.movements.values() if m.is_signalized
    }
    names = scenario.built(junctions_with_a_page).keys() & layouts.keys()
    for name in sorted(names, key=lambda n: (n not in signals, natural_order(labels[n]))):
        lanes = _lanes(JunctionInCase(today, "", name))
        row: list[object] = [labels[name], lanes, layouts[name].control.value, "", ""]
        if control := network.signals.get(signals.get(name) or ""):
            row[2] = control_name(control)
        if control and control.is_editable and control.keeps_cycle:
            row[3:] = number(as_fixed_time(control).cycle_s, "g"), number(control.offset_s, "g")
        rows.append(row)
    head = ["Junction", "Lanes", "Control", "Cycle (s)", "Offset (s)"]
    caption = "Lanes from the middle of the street: L left, T through, R right, U U-turn."
    return Content(caption, table=Table("junctions", head, rows))
