"""Finds the junction at which each sheet was counted, and says how sure that is."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from engine.demand.neighbours import match_by_volumes
from engine.demand.placing import Placement, Placer
from engine.demand.readings import Column, Site
from engine.network.elements import Network, Point
from engine.network.street_spelling import is_same_street, street_key, streets_in

Volumes = Mapping[Site, Mapping[Column, float]]

_NEAR_M = 60
_SURE_SHARE, _LEAST_SHARE = 0.9, 0.6  # of a sheet's vehicles, those whose turns exist
_CLEAR_LEAD = 0.05


class Basis(StrEnum):
    """What a match rests on."""

    USER = "you"
    LINKS = "link ids"
    ID = "id"
    COORDINATES = "coordinates"
    STREETS = "street names"
    VOLUMES = "shape and volumes"
    NONE = "none"


@dataclass(frozen=True)
class Match:
    junction: str  # empty if the sheet is not used
    basis: Basis
    doubt: str = ""  # why it is unsure, or has no junction
    approaches: Mapping[str, str] = field(default_factory=dict)  # links that the user has given


def match_sites(
    network: Network,
    volumes: Volumes,
    given: Mapping[str, Match],
    positions: Mapping[Site, Point],
) -> dict[str, Match]:
    """By site's name, for all that name no links. `given` are kept as they are."""
    sheets = {site: own for site, own in volumes.items() if not all(c.links for c in own)}
    matcher = _Matcher(network, sheets)
    clues: dict[Basis, Callable[[Site], Iterable[str] | None]] = {
        Basis.ID: matcher.by_id,
        Basis.COORDINATES: lambda site: matcher.near(positions.get(site)),
        Basis.STREETS: matcher.by_streets,
    }
    matches, clueless = dict(given), {}
    for site in (each for each in sheets if each.name not in given):
        found = [(basis, clue(site)) for basis, clue in clues.items()]
        tried = [matcher.best(site, own, basis) for basis, own in found if own is not None]
        failure = Match("", Basis.NONE, "it has no id, coordinates or streets that the network has")
        matches[site.name] = next((m for m in tried if m.junction), tried[-1] if tried else failure)
        if not tried:
            clueless[site] = sheets[site]
    taken = {match.junction for match in matches.values()}
    for site, junction in match_by_volumes(network, matcher.placer, clueless, taken).items():
        doubt = "only its shape and its volumes place it"
        matches[site.name] = Match(junction, Basis.VOLUMES, doubt)
    return {site.name: matches[site.name] for site in sheets}


class _Matcher:
    """Each clue gives the junctions that it allows, or None where it says nothing."""

    def __init__(self, network: Network, sheets: Volumes) -> None:
        self._network, self._sheets, self.placer = network, sheets, Placer(network)
        self._on_street: dict[str, set[str]] = defaultdict(set)
        for link in (each for each in network.links.values() if each.street):
            self._on_street[link.street] |= {link.from_junction, link.to_junction}
        # Two programs both number junctions from 1, so a few equal ids are a coincidence.
        with_ids = [site for site in sheets if site.junction_id in network.junctions]
        self._shares_ids = 2 * sum(map(self._fits_its_id, with_ids)) >= max(len(with_ids), 1)

    def _fits_its_id(self, site: Site) -> bool:
        if not site.junction_id.isdecimal():
            return True
        placement = self.placer.place(self._sheets[site], site.junction_id)
        is_named_so = site.junction_id in (self.by_streets(site) or [site.junction_id])
        return is_named_so and placement.share >= _SURE_SHARE and len(placement.junctions) == 1

    def by_id(self, site: Site) -> list[str] | None:
        if site.name in self._network.junctions and not site.junction_id:
            return [site.name]
        if not (site.junction_id and self._shares_ids):
            return None
        return [site.junction_id] if site.junction_id in self._network.junctions else []

    def near(self, position: Point | None) -> list[str] | None:
        if position is None:
            return None
        distances_m = {
            name: math.dist(position, (each.x_m, each.y_m))
            for name, each in self._network.junctions.items()
        }
        near = (name for name, distance_m in distances_m.items() if distance_m <= _NEAR_M)
        return sorted(near, key=distances_m.__getitem__)

    def by_streets(self, site: Site) -> list[str] | None:
        """Those where two of its streets meet."""
        names = [column.street for column in self._sheets[site]] + streets_in(site.place)
        keys = {street_key(name) for name in names} - {""}
        if len(keys) < 2 or not self._on_street:
            return None
        streets_at: dict[str, set[str]] = defaultdict(set)
        for street, junctions in self._on_street.items():
            if any(is_same_street(street, key) for key in keys):
                for junction in junctions:
                    streets_at[junction].add(street_key(street))
        return sorted(junction for junction, own in streets_at.items() if len(own) > 1)

    def best(self, site: Site, junctions: Iterable[str], basis: Basis) -> Match:
        options = {name: self.placer.place(self._sheets[site], name) for name in junctions}
        if not options:
            return Match("", Basis.NONE, f"no junction has its {basis}")
        name = max(options, key=lambda n: (round(options[n].merit, 2), -len(options[n].junctions)))
        best = options[name]
        lacking = f"lacks the turns of {1 - best.share:.0%} of its vehicles"
        if best.share < _LEAST_SHARE:
            return Match("", Basis.NONE, f"junction {name} {lacking}")
        if best.share < _SURE_SHARE:
            return Match(name, basis, f"that {lacking}")
        return Match(name, basis, self._crossed_streets(site, best) or _doubt(best, options))

    def _crossed_streets(self, site: Site, placement: Placement) -> str:
        """Where each approach has the street of another, the sheet's north is not the network's."""
        written = {c.approach: c.street for c in self._sheets[site] if c.street}
        built = {a: self._network.links[n].street for a, n in placement.approaches.items()}
        crossed = [
            f"its {approach} is {written[approach]}, and the network's is {built[approach]}"
            for approach in built
            if approach in written
            and not is_same_street(written[approach], built[approach])
            and any(is_same_street(written[approach], street) for street in built.values())
        ]
        return crossed[0] if len(crossed) == len(built) > 1 else ""


def _doubt(best: Placement, options: Mapping[str, Placement]) -> str:
    for name, other in options.items():
        if other.junctions.isdisjoint(best.junctions) and other.merit > best.merit - _CLEAR_LEAD:
            return f"junction {name} fits as well"
    return "its approaches lie far off the compass" if best.is_skewed else ""
