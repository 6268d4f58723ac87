"""The signals whose timing nothing may change: not a search, a redesign or a ban."""

import math
from collections import defaultdict

from engine.errors import SettingsError
from engine.network.elements import CAR, Link, Network
from engine.scenario.signal_settings import SignalSettings
from engine.wording import suggestion

_RAIL = frozenset({"rail", "rail_urban", "rail_electric", "rail_fast"})
_PREEMPTED_M = 61  # the MUTCD ties a signal to a level crossing within 200 ft


def locked_signals(network: Network, rules: SignalSettings) -> dict[str, str]:
    """By signal, the reason."""
    junctions: dict[str, set[str]] = defaultdict(set)
    for movement in network.movements.values():
        for connection in movement.connections:
            junctions[connection.signal or ""].add(movement.junction)
    known = {name for signal in network.signals for name in (signal, *junctions[signal])}
    for wrong in (name for name in rules.locked if name not in known):
        cause = f"{wrong!r} is no signal. {suggestion(wrong, network.signals)}"
        raise SettingsError({"signals.locked": cause})
    on_tracks = (name for name, own in arms(network).items() if _has_rail_and_road(own))
    level_crossings = [
        (each.x_m, each.y_m) for each in map(network.junctions.__getitem__, on_tracks)
    ]
    level_crossings += rules.level_crossings
    reasons = {}
    for signal in network.signals:
        places = [network.junctions[name] for name in junctions[signal]]
        if {signal, *junctions[signal]}.intersection(rules.locked):
            reasons[signal] = "locked"
        elif any(
            math.dist((place.x_m, place.y_m), crossing) <= _PREEMPTED_M
            for place in places
            for crossing in level_crossings
        ):
            reasons[signal] = "tied to a railway"
    return reasons


def arms(network: Network) -> dict[str, list[Link]]:
    """By junction: the links that start or end there."""
    found: dict[str, list[Link]] = defaultdict(list)
    for link in network.links.values():
        found[link.from_junction].append(link)
        found[link.to_junction].append(link)
    return found


def _has_rail_and_road(links: list[Link]) -> bool:
    others = [link for link in links if not link.admits(CAR)]
    return len(others) < len(links) and any(link.admits(kind) for link in others for kind in _RAIL)
