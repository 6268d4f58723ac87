"""Names for candidates that people can type and say. A SUMO id can be 166 characters long."""

from collections import Counter
from collections.abc import Iterable

from engine.network.elements import Network
from engine.network.places import heading_name, junction_labels, short_junction_names
from engine.scenario.candidates import Candidate

MAX_LENGTH = 12
_AXES = {"NS": "north-south", "EW": "east-west"}


def short_names(network: Network, candidates: Iterable[Candidate]) -> dict[str, str]:
    """By id. It is the id itself where that is short, and else such as `J7` or `J7:NB`."""
    junctions, names = short_junction_names(network), {}
    for each in candidates:
        name = junctions[each.junction] + each.id.removeprefix(each.junction)
        if len(name) > MAX_LENGTH or "," in name:  # a single turn, named by its links
            own = [m.id for m in network.movements.values() if m.junction == each.junction]
            name = f"{junctions[each.junction]}:T{own.index(each.movements[0]) + 1}"
        names[each.id] = name
    return names


def candidate_labels(network: Network, candidates: Iterable[Candidate]) -> dict[str, str]:
    """By id: such as "Main St & Oak Ave, northbound left", or else the short name."""
    candidates, places = list(candidates), junction_labels(network)
    names, short = short_names(network, candidates), short_junction_names(network)
    labels = {}
    for each in candidates:
        if places[each.junction] != short[each.junction]:
            labels[each.id] = places[each.junction] + _turns(network, each)
        else:
            labels[each.id] = (
                each.id
                if short[each.junction] == each.junction and len(each.id) < 2 * MAX_LENGTH
                else names[each.id]
            )
    uses = Counter(labels.values())
    return {
        name: label if uses[label] == 1 else f"{label} ({names[name]})"
        for name, label in labels.items()
    }


def _turns(network: Network, candidate: Candidate) -> str:
    if candidate.id == candidate.junction:
        return ""
    if axis := _AXES.get(candidate.id.removeprefix(f"{candidate.junction}:").rstrip("0123456789")):
        return f", {axis} {network.banned_turn_name}s"
    turn = network.movements[candidate.movements[0]]
    heading = heading_name(network.links[turn.id.from_link].final_bearing_deg)
    return f", {heading} {network.turn_name(turn.turn)}"
