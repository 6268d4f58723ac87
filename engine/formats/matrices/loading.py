"""Finds a matrix's zones in the network, and enters its trips in the tally."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from engine.formats.limits import MAX_PAIRS, MAX_ZONES, check_count
from engine.formats.matrices.matrix import Matrix
from engine.formats.trip_tally import WITHIN_ZONE, TripTally
from engine.network.elements import Network, Zone
from engine.network.places import junction_zones
from engine.scenario.trips import FLYING_START, Itinerary, Stream, TypeShares
from engine.wording import abridged, natural_order, trip_count


def load_matrices(
    matrices: Sequence[Matrix],
    network: Network,
    defined: Mapping[str, Zone],
    types_of: Callable[[Matrix], TypeShares],
    tally: TripTally,
) -> None:
    tally.remarks += _summaries(matrices, tally.settings.duration_minutes)
    matrices = [_by_known_names(each, network, defined) for each in matrices]
    names = sorted({n for each in matrices for pair in each.trips for n in pair}, key=natural_order)
    check_count(tally.where, len(names), MAX_ZONES, "zone")
    zones = _zones(names, network, defined, tally.remarks)
    entries = {name: _ends(z, z.entry_links, z.entry_weights) for name, z in zones.items()}
    exits = {name: _ends(z, z.exit_links, z.exit_weights) for name, z in zones.items()}
    pairs = {pair for matrix in matrices for pair in matrix.trips}
    link_pairs = sum(len(entries.get(a, [a])) * len(exits.get(b, [b])) for a, b in pairs)
    check_count(tally.where, link_pairs, MAX_PAIRS, "origin-destination pair")
    rank = {name: position for position, name in enumerate(names)}
    usual_s = tally.begin_s, tally.begin_s + 60 * tally.settings.duration_minutes
    for matrix in matrices:
        (begin_s, end_s), types = matrix.period_s or usual_s, types_of(matrix)
        # Sorted, so that a seed gives the same trips however the file is laid out.
        for start, end in sorted(matrix.trips, key=lambda pair: (rank[pair[0]], rank[pair[1]])):
            count, example = round(matrix.trips[start, end], 9), f"{matrix.where}, {start} to {end}"
            if start not in zones or end not in zones:
                tally.leave_out("an unknown zone", count, example)
            elif zones[start] == zones[end]:
                tally.leave_out(WITHIN_ZONE, count, example)
            elif count:
                weights = {
                    Itinerary(origin, destination, (), FLYING_START): own * other
                    for origin, own in entries[start].items()
                    for destination, other in exits[end].items()
                }
                headway_s = (end_s - begin_s) / count
                stream = Stream(next(iter(weights)), types, begin_s, headway_s, count, "scattered")
                tally.add(stream.over(weights) if len(weights) > 1 else stream, matrix.where)


def _by_known_names(matrix: Matrix, network: Network, defined: Mapping[str, Zone]) -> Matrix:
    """Of its zones' names and their ids, those of which the network knows more."""
    if not (others := matrix.other_names):
        return matrix
    own, other = (len(_zones(list(n), network, defined, [])) for n in (others, others.values()))
    renamed = {(others.get(a, a), others.get(b, b)): n for (a, b), n in matrix.trips.items()}
    return replace(matrix, trips=renamed) if other > own else matrix


def _ends(zone: Zone, links: Sequence[str], weights: Sequence[float]) -> dict[Zone, float]:
    """Its links by their weights, as od2trips draws them. With no weights, the whole zone."""
    ends: dict[Zone, float] = defaultdict(float)
    for link, weight in zip(links, weights, strict=False):
        if weight and len(links) > 1:
            ends[Zone.of_link(link)] += weight
    return ends or {zone: 1.0}


def _summaries(matrices: Sequence[Matrix], duration_minutes: float) -> list[str]:
    found = []
    for where in dict.fromkeys(matrix.where for matrix in matrices):
        own = [matrix for matrix in matrices if matrix.where == where]
        spread = f" It states no period, so they depart over {duration_minutes:g} minutes."
        total = trip_count(sum(matrix.total for matrix in own))
        found.append(f"{where}: {total} read.{spread if own[0].period_s is None else ''}")
        found += [note for matrix in own for note in matrix.notes]
    return found


def _zones(
    names: Sequence[str], network: Network, defined: Mapping[str, Zone], remarks: list[str]
) -> dict[str, Zone]:
    """All names are of one kind. A junction with the number of a missing zone is a coincidence."""
    kinds = {
        "zones": defined,
        "junctions": junction_zones(network),
        "links": {link: Zone.of_link(link) for link in network.links},
    }
    matches = {kind: _matched(names, places) for kind, places in kinds.items()}
    kind = "zones" if matches["zones"] else max(matches, key=lambda each: len(matches[each]))
    centroids = [
        name
        for name, zone in matches["zones"].items()
        if name in matches["junctions"]
        and set(matches["junctions"][name].entry_links) == set(zone.entry_links)
    ]
    further = [name for name in matches["junctions"] if name not in matches["zones"]]
    if further and len(centroids) > len(matches["zones"]) / 2:
        matches["zones"] = matches["junctions"] | matches["zones"]
        remarks.append(f"Taken to be junctions, as the defined zones are: {abridged(further)}.")
    if kind != "zones" and matches[kind]:
        rival = kind == "junctions" and len(matches["links"]) == len(matches[kind])
        remarks.append(
            f"The zones of the matrix are taken to be the {kind} with the same ids."
            + (" Links have those ids too; to mean them, add a table of zones." if rival else "")
        )
    if unknown := [name for name in names if name not in matches[kind]]:
        remarks.append(f"Unknown zones: {abridged(unknown)}.")
    return matches[kind]


def _matched(names: Sequence[str], places: Mapping[str, Zone]) -> dict[str, Zone]:
    loose: dict[str, list[Zone]] = {}
    for name, zone in places.items():
        loose.setdefault(_loosely(name), []).append(zone)
    options = {n: [places[n]] if n in places else loose.get(_loosely(n), []) for n in names}
    return {name: zones[0] for name, zones in options.items() if len(zones) == 1}


def _loosely(name: str) -> str:
    """Spreadsheets drop leading zeros and add decimals, and SUMO's ids have no spaces."""
    number = re.fullmatch(r"0*(\d+)([.,]0+)?", name)
    return number[1] if number else re.sub(r"\s", "_", name.casefold())
