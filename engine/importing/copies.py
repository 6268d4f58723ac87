"""Finds the count sheets that were given twice."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from engine.demand.matching import Basis, Match
from engine.demand.readings import Reading, Site
from engine.formats.counts.reader import CountedSite
from engine.formats.remarks import Remarks
from engine.wording import abridged

Matcher = Callable[[Sequence[Reading]], Mapping[str, Match]]


def copies_among(
    sites: Sequence[CountedSite], matched: Matcher, remarks: Remarks
) -> Iterator[tuple[CountedSite, CountedSite]]:
    """Each copy with its original. The same numbers for another junction are no copy."""
    alike: dict[object, list[CountedSite]] = defaultdict(list)
    for each in sites:
        if any(reading.vehicles for reading in each.readings):
            numbers = frozenset((r.column.label, r.start_s, r.vehicles) for r in each.readings)
            alike[numbers].append(each)
    for group in (own for own in alike.values() if len({each.paths[0] for each in own}) > 1):
        matches = matched([reading for each in group for reading in each.readings])
        places = {each.site: _place(each.site, matches.get(each.site.name)) for each in group}
        # A copy's name is usually the longer, and may no longer tell its junction.
        group.sort(key=lambda each: (not places[each.site], len(each.site.name)))
        originals = {places[group[0].site]: group[0]}
        for each in group[1:]:
            place = places[each.site]
            original = originals.setdefault(place, each) if place else group[0]
            if original is not each:
                yield each, original
        if len(originals) > 1:
            names = abridged([each.site.name for each in originals.values()])
            remarks.warn(f"These sheets name different places, but have the same counts: {names}.")


def _place(site: Site, match: Match | None) -> object:
    """Its junction, or else what it says of its place. None if it says nothing."""
    if match and match.junction and match.basis is not Basis.VOLUMES:
        return match.junction
    return site._replace(name="") if site.names_its_place else None
