"""A network in a driver's terms: street names, compass directions, and turns already barred."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from engine.network.elements import CAR, Link, MovementId, Network, Point, Turn, Zone
from engine.network.link_pieces import whole_junction
from engine.wording import natural_order

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_SHORT_ID = re.compile(r"(?!(all|none)$)[\w.#/-]{1,8}")  # with ":NB2" it fits a short name
_LEFT_TURN_DEG = (50, 130)


class Restriction(NamedTuple):
    junction: str
    turn: MovementId


def heading_name(bearing_deg: float) -> str:
    return f"{_COMPASS[round(bearing_deg / 45) % 8]}bound"


def street_names(network: Network) -> dict[str, str]:
    """By junction, such as "Main Street & 2nd Avenue". Those with no named street are left out."""
    lanes: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for link in network.links.values():
        if link.street and link.admits(CAR):
            for junction in (link.from_junction, link.to_junction):
                for name in {junction, whole_junction(network, junction)}:
                    lanes[name][link.street] += len(link.lanes)
    by_streets = {
        junction: " & ".join(sorted(widths, key=lambda street: (-widths[street], street))[:3])
        for junction, widths in lanes.items()
    }
    return by_streets | dict(network.junction_names)


def with_names(
    network: Network, junctions: Mapping[str, str], streets: Mapping[str, str] = {}
) -> Network:
    """`streets` is by link. What has a name keeps it, and what the network lacks is passed over."""
    links = {
        name: replace(link, street=streets[name]) if name in streets and not link.street else link
        for name, link in network.links.items()
    }
    names = {
        junction: name for junction, name in junctions.items() if junction in network.junctions
    }
    return replace(network, links=links, junction_names=names | dict(network.junction_names))


def short_junction_names(network: Network) -> dict[str, str]:
    """A junction keeps a short id. The others are J1, J2 and so on, those with signals first."""
    signalized = {each.junction for each in network.movements.values() if each.is_signalized}
    free = (name for n in count(1) if (name := f"J{n}") not in network.junctions)
    return {
        name: name if _SHORT_ID.fullmatch(name) else next(free)
        for name in sorted(network.junctions, key=lambda n: (n not in signalized, natural_order(n)))
    }


def junction_labels(network: Network) -> dict[str, str]:
    """Its streets, with its short name where those do not tell it apart, or that alone."""
    places, short = street_names(network), short_junction_names(network)
    uses = Counter(places.values())
    labels = dict(short)
    for junction, place in places.items():
        is_whole = " & " in place or junction in network.junction_names
        labels[junction] = (
            place if is_whole and uses[place] == 1 else f"{place} ({short[junction]})"
        )
    return labels


def signal_names(network: Network) -> dict[str, str]:
    places, short = street_names(network), short_junction_names(network)
    at = {c.signal: m.junction for m in network.movements.values() for c in m.connections}
    runs = {(c.signal, m.junction) for m in network.movements.values() for c in m.connections}
    at |= {signal: signal for signal in network.signals if (signal, signal) in runs}
    names = {}
    for signal in network.signals:
        name = signal if _SHORT_ID.fullmatch(signal) or signal not in at else short[at[signal]]
        place = places.get(at[signal], short[at[signal]]) if signal in at else name
        names[signal] = name if place == name else f"{place} ({name})"
    return names


def junction_zones(network: Network) -> dict[str, Zone]:
    leaving, entering = arms(network.links.values())
    return {
        name: Zone(f"junction {name}", _ids(leaving[name]), _ids(entering[name]))
        for name in network.junctions
    }


class NearestLink:
    def __init__(self, network: Network) -> None:
        pieces = [(link, *ends) for link in network.links.values() for ends in pairwise(link.shape)]
        self._links = [link for link, _, _ in pieces]
        self._starts = np.array([complex(*start) for _, start, _ in pieces])
        self._spans = np.array([complex(*end) for _, _, end in pieces]) - self._starts

    def to(self, point: Point, vehicle_class: str) -> str:
        offsets = complex(*point) - self._starts
        along = (offsets * self._spans.conj()).real / np.maximum(abs(self._spans) ** 2, 1e-9)
        distances_m = abs(offsets - along.clip(0, 1) * self._spans)
        nearest = (self._links[index] for index in np.argsort(distances_m, kind="stable"))
        return next((link.id for link in nearest if link.admits(vehicle_class)), "")


def _ids(links: Iterable[Link]) -> tuple[str, ...]:
    return tuple(link.id for link in links)


def existing_restrictions(network: Network) -> Iterator[Restriction]:
    """Approaches from which cars cannot turn across traffic, though a street leads off that way."""
    leaving, entering = arms(link for link in network.links.values() if link.admits(CAR))
    drivable = [each for each in network.movements.values() if each.admits(CAR)]
    allowed = {each.id for each in drivable}
    can_go_on = {each.id.from_link for each in drivable if each.turn is not Turn.U_TURN}
    can_turn = {each.id.from_link for each in drivable if each.turn is Turn.LEFT}
    side = 1 if network.driving_side == "right" else -1
    for junction, approaches in entering.items():
        for link in (
            each for each in approaches if each.id in can_go_on and each.id not in can_turn
        ):
            for exit_link in leaving[junction]:
                angle_deg = side * (link.final_bearing_deg - exit_link.first_bearing_deg) % 360
                turn = MovementId(link.id, exit_link.id)
                is_across = _LEFT_TURN_DEG[0] < angle_deg < _LEFT_TURN_DEG[1]
                if (
                    is_across
                    and turn not in allowed
                    and exit_link.to_junction != link.from_junction
                ):
                    yield Restriction(junction, turn)
                    break


def arms(links: Iterable[Link]) -> tuple[dict[str, list[Link]], dict[str, list[Link]]]:
    """By junction: the links that leave it, and those that enter it."""
    leaving, entering = defaultdict(list), defaultdict(list)
    for link in links:
        leaving[link.from_junction].append(link)
        entering[link.to_junction].append(link)
    return leaving, entering


def link_labels(network: Network) -> dict[str, str]:
    """By id: its street, or else the junctions at its ends."""
    ends = junction_labels(network)
    return {
        name: link.street or f"{ends[link.from_junction]} to {ends[link.to_junction]}"
        for name, link in network.links.items()
    }


def zone_label(network: Network, zone: Zone) -> str:
    """A zone that is only a link is called after its street."""
    link = network.links.get(zone.name.removeprefix("link "))
    if not (link and zone.name.startswith("link ")):
        return zone.name
    ends = junction_labels(network)
    street = link.street or f"the street {ends[link.from_junction]}–{ends[link.to_junction]}"
    return f"{street} ({heading_name(link.final_bearing_deg)})"
