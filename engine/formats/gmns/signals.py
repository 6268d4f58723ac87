"""Writes the timing plans of GMNS tables into a built SUMO network."""

from collections.abc import Mapping, Sequence, Set
from itertools import combinations
from xml.etree.ElementTree import Element

from engine.formats.gmns.timing import TimingPlan
from engine.formats.sumo.crossings import lane_pair, read_conflicts
from engine.formats.sumo.timings import write_timing
from engine.network.elements import LanePair
from engine.network.timing import Phase, Timing


def apply_timing(
    net: Element, plans: Sequence[TimingPlan], movement_of: Mapping[LanePair, str]
) -> tuple[set[str], list[str]]:
    """Give each signal the first of its plans that is safe. Returns those signals, and notes."""
    conflicts, timed, notes = read_conflicts(net).foes, set(), []
    for logic in net.findall("tlLogic"):
        name = logic.attrib["id"]
        paths = {
            lane_pair(each): each
            for each in net.findall("connection[@tl]")
            if each.get("tl") == name
        }
        own = {pair: movement_of.get(pair, "") for pair in paths}
        for plan in (plan for plan in plans if plan.movements & set(own.values())):
            states = [_state(letters, plan, own, paths, conflicts) for _, letters in plan.intervals]
            if not all(states):
                notes.append(
                    f"Timing plan {plan.id} is not used at node {name}: its greens conflict."
                )
                continue
            intervals = map(Phase, (duration_s for duration_s, _ in plan.intervals), states)
            timing = Timing.of_intervals(name, intervals, plan.offset_s)
            net[list(net).index(logic)] = write_timing(timing, logic.attrib["programID"])
            timed.add(name)
            notes.append(f"Node {name} runs timing plan {plan.id} as a fixed-time program.")
            if unserved := set(own.values()) - plan.movements:
                notes[-1] += (
                    f" {len(unserved)} of its movements are in no phase, and always give way."
                )
            break
    return timed, notes


def _state(
    letters: Mapping[str, str],
    plan: TimingPlan,
    movement_of: Mapping[LanePair, str],
    paths: Mapping[LanePair, Element],
    conflicts: Set[frozenset[LanePair]],
) -> str:
    """Of two protected paths that conflict, the turn gives way. Empty if neither is a turn."""
    served = plan.movements
    shown = {
        pair: letters.get(name, "r") if name in served else "g"
        for pair, name in movement_of.items()
    }
    for both in combinations([pair for pair in paths if shown[pair] == "G"], 2):
        if frozenset(both) in conflicts and both[0].from_link != both[1].from_link:
            turns = [pair for pair in both if paths[pair].get("dir") != "s"]
            if not turns:
                return ""
            shown |= dict.fromkeys(turns, "g")
    by_index = {
        int(connection.attrib["linkIndex"]): shown[pair] for pair, connection in paths.items()
    }
    return "".join(by_index.get(index, "r") for index in range(max(by_index) + 1))
