"""All of a scenario's counts, laid over its network, and what a reader must know about them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.demand.counts import GOOD_GEH, MAX_LANE_VPH, Count, geh
from engine.demand.matching import Basis, Match
from engine.demand.period import Period, Series
from engine.demand.placing import Placer
from engine.demand.readings import Column, LeftOut, Reading, Site, hourly_volumes
from engine.demand.sheet_names import NamedSite, with_sheet_names
from engine.demand.stated_volumes import with_stated_volumes
from engine.errors import InputError
from engine.network.detours import Route
from engine.network.elements import CAR, MovementId, Network
from engine.network.link_pieces import whole_junction
from engine.network.places import street_names
from engine.wording import abridged, counted, shortened, suggestion

REPLACED = "replaced by a count sheet"


class PlacedSite(NamedTuple):
    site: Site
    match: Match
    approaches: Mapping[str, str]  # the link of each. Empty for one that has none.


class Survey:
    """Where a sheet and a model's own volume are for the same turn, the sheet is taken."""

    def __init__(
        self,
        network: Network,
        readings: Sequence[Reading],
        matches: Mapping[str, Match],
        peak_hour_factors: Mapping[MovementId, float] = {},
        stated_vph: Mapping[MovementId, float] = {},
    ) -> None:
        self._peak_hour_factors = peak_hour_factors
        self.network, self.period = network, Period.spanning(readings)
        self.sites: list[PlacedSite] = []
        self.unplaced_vph: dict[tuple[Site, Column], float] = {}  # on turns that do not exist
        by_column: dict[tuple[Site, Column], list[Reading]] = defaultdict(list)
        for each in readings:
            by_column[each.site, each.column].append(each)
        self.counts: list[Count] = []
        self._volumes_vph = hourly_volumes(readings)
        for site, volumes_vph in self._volumes_vph.items():
            paths = self._place(site, volumes_vph, matches.get(site.name))
            self.counts += [self._count(by_column[site, c], path) for c, path in paths.items()]
        on_sheets = {each.path for each in self.counts if not each.column.links}
        kept = [c for c in self.counts if not (c.column.links and c.path in on_sheets)]
        self._replaced = len(self.counts) - len(kept)
        # Where a map joins two counted junctions, each sheet has zeros for the other's turns.
        busy = {each.path for each in kept if each.vehicles}
        self.counts = [each for each in kept if each.vehicles or each.path not in busy]
        self.kept: dict[str, float] = defaultdict(float)  # vehicles, by the site's name
        self.left_out: dict[str, LeftOut] = defaultdict(lambda: defaultdict(float))
        self._account_for(by_column)
        self.counts = with_stated_volumes(self.counts, stated_vph, network, self.period)
        self.network = with_sheet_names(network, list(self._named_sites()))

    def _named_sites(self) -> Iterator[NamedSite]:
        for site, match, approaches in (each for each in self.sites if each.match.junction):
            streets = {column.approach: column.street for column in self._volumes_vph[site]}
            by_link = {link: streets[name] for name, link in approaches.items() if link}
            yield NamedSite(match.junction, site.place, by_link)

    def _account_for(self, readings: Mapping[tuple[Site, Column], Sequence[Reading]]) -> None:
        used = {(each.site, each.column) for each in self.counts}
        matches = {each.site: each.match for each in self.sites}
        for (site, column), own in readings.items():
            vehicles, match = sum(each.vehicles for each in own), matches[site]
            if (site, column) in used:
                self.kept[site.name] += vehicles
                continue
            reason = REPLACED
            if not match.junction:
                reason = (
                    "at a site with no junction" if match.doubt else "at a site that you left out"
                )
            elif (site, column) in self.unplaced_vph:
                reason = "of turns that the network does not have"
            self.left_out[site.name][reason] += vehicles

    @cached_property
    def counted_vph(self) -> NDArray[np.float64]:
        return np.array([each.vehicles / self.period.hours for each in self.counts])

    def approaches_at(self, site: Site, junction: str) -> dict[str, str]:
        """The link that each approach would get, if the sheet were placed there."""
        volumes_vph = self._volumes_vph[site]
        found = self.placer.place(volumes_vph, junction).approaches
        return {column.approach: found.get(column.approach, "") for column in volumes_vph}

    def junction_of(self, count: Count) -> str:
        return whole_junction(self.network, self.network.links[count.path[0]].to_junction)

    @cached_property
    def counted_junctions(self) -> set[str]:
        return {self.junction_of(each) for each in self.counts if each.vehicles}

    @cached_property
    def approach_names(self) -> dict[str, str]:
        """As the sheets have them, by link."""
        return {each.path[0]: each.column.approach for each in self.counts if each.column.approach}

    def place_of(self, count: Count) -> str:
        return self.name_of(self.junction_of(count))

    def name_of(self, junction: str) -> str:
        """Such as "Main St & Oak Ave (12)"."""
        if junction not in self._places:
            return f"junction {shortened(junction)}"
        return f"{self._places[junction]} ({shortened(junction)})"

    @cached_property
    def impossible(self) -> list[tuple[Count, str]]:
        """The counts that their lanes cannot carry, each with a phrase that says so."""
        return [
            (each, f"{self.place_of(each)} {each.column.label}: {vph:,.0f} an hour on {lanes}")
            for each, vph in zip(self.counts, self.counted_vph, strict=True)
            if vph > MAX_LANE_VPH * each.lanes(self.network)
            for lanes in [counted(each.lanes(self.network), "lane")]
        ]

    def warnings(self) -> Iterator[str]:
        """For beside every result."""
        if self.impossible:
            listed = "; ".join(phrase for _, phrase in self.impossible[:8])
            more = f", and {len(self.impossible) - 8} more" if self.impossible[8:] else ""
            yield (
                f"These volumes cannot be, since no lane carries over {MAX_LANE_VPH:,} an hour: "
                f"{listed}{more}. They are simulated as given."
            )
        if contradictions := list(self._contradictions()):
            listed = abridged(contradictions, 3)
            yield f"Counts of the same turn differ, and the fit lies between them: {listed}."
        doubted = [each for each in self.sites if each.match.doubt]
        if unused := [_short(each.site) for each in doubted if not each.match.junction]:
            yield f"Counts that are unmatched, and not used: {abridged(unused, 20)}."
        if unsure := [_short(each.site) for each in doubted if each.match.junction]:
            yield f"Counts whose junction is unsure: {abridged(unsure, 20)}. Check their matches."

    def _contradictions(self) -> Iterator[str]:
        first: dict[Route, tuple[Count, float]] = {}
        for count, vph in zip(self.counts, self.counted_vph.tolist(), strict=True):
            other, other_vph = first.setdefault(count.path, (count, vph))
            if geh(vph, other_vph) >= GOOD_GEH:
                yield (
                    f"{count.column.label} is {other_vph:,.0f} in {_short(other.site)} and "
                    f"{vph:,.0f} in {_short(count.site)}"
                )

    def notes(self) -> Iterator[str]:
        for site, match, _ in (each for each in self.sites if each.match.doubt):
            fate = (
                f"is taken to be junction {match.junction}, but"
                if match.junction
                else "is unmatched:"
            )
            yield f"{site.name} {fate} {match.doubt}."
        if left_out := [e.site.name for e in self.sites if not (e.match.junction or e.match.doubt)]:
            yield f"Counts that you left out: {abridged(left_out, 20)}."
        if self.unplaced_vph:
            largest = sorted(self.unplaced_vph.items(), key=lambda item: -item[1])
            named = [f"{_short(site)} {c.label} ({vph:,.0f} an hour)" for (site, c), vph in largest]
            yield (
                f"Counted, but not open to cars in the network, and so left out: "
                f"{abridged(named, 12)}."
            )
        if self._replaced:
            yield f"Sheets take the place of {counted(self._replaced, 'volume')} of the model."
        times = Counter(each.path for each in self.counts)
        if twice := dict.fromkeys(_short(c.site) for c in self.counts if times[c.path] > 1):
            yield f"These count the same turns, so the fit lies between: {abridged(list(twice))}."

    @cached_property
    def placer(self) -> Placer:
        return Placer(self.network)

    @cached_property
    def _places(self) -> dict[str, str]:
        """It is first asked for once the sheets have named the network."""
        return street_names(self.network)

    def _place(
        self, site: Site, volumes_vph: Mapping[Column, float], match: Match | None
    ) -> Mapping[Column, Route]:
        paths: Mapping[Column, Route] = {}
        approaches = {column.approach: "" for column in volumes_vph if column.approach}
        if all(column.links for column in volumes_vph):
            paths = {c: c.links for c in volumes_vph if self._is_open(c.links)}
            approaches |= {c.approach: path[0] for c, path in paths.items() if c.approach}
            ends = [self.network.links[path[0]].to_junction for path in paths.values()]
            match = Match(whole_junction(self.network, ends[0]), Basis.LINKS) if ends else None
        elif match and match.junction:
            self._check(site, match, approaches)
            placement = self.placer.place(volumes_vph, match.junction, match.approaches)
            paths = placement.paths
            approaches |= placement.approaches
        match = match or Match("", Basis.NONE, self._why_unplaced(volumes_vph))
        self.sites.append(PlacedSite(site, match, approaches))
        for column, vph in volumes_vph.items():
            if match.junction and vph and column not in paths:
                self.unplaced_vph[site, column] = vph
        return paths

    def _why_unplaced(self, columns: Iterable[Column]) -> str:
        links = {link for column in columns for link in column.links}
        if links and links <= self.network.links.keys():
            return "no short way that is open to cars joins its links"
        return "the network has no such links or junction"

    def _check(self, site: Site, match: Match, approaches: Mapping[str, str]) -> None:
        for noun, names, known in (
            ("junction", [match.junction], self.network.junctions),
            ("approach", match.approaches, approaches),
            ("link", filter(None, match.approaches.values()), self.network.links),
        ):
            for wrong in (name for name in names if name not in known):
                raise InputError(
                    f"The match of {site.name} names the {noun} {wrong!r}, which does not exist. "
                    + suggestion(wrong, known)
                )

    def _is_open(self, path: Route) -> bool:
        parts = [
            *map(self.network.links.get, path),
            *(self.network.movements.get(MovementId(*turn)) for turn in pairwise(path)),
        ]
        return all(part and part.admits(CAR) for part in parts)

    def _count(self, readings: Sequence[Reading], path: Route) -> Count:
        first, quarters_s = readings[0], self.period.quarters_s
        if first.start_s is None:
            shares = np.diff(quarters_s) / first.duration_s
            factor = self._peak_hour_factors.get(MovementId(path[0], path[-1]), 1)
            amounts = np.outer(_with_peak(shares, factor), (first.vehicles, first.heavy))
        else:
            amounts = Series(readings).between(quarters_s)[:, 1:]
        by_quarter, heavy = amounts.T.tolist()
        return Count(
            first.site, first.column, path, tuple(by_quarter), sum(heavy), first.start_s is not None
        )


def _with_peak(shares: NDArray[np.float64], peak_hour_factor: float) -> NDArray[np.float64]:
    """The peak comes second: after the streets have filled, and with time to recover.

    >>> _with_peak(np.full(4, 0.25), 0.625).round(2).tolist()
    [0.2, 0.4, 0.2, 0.2]
    """
    if len(shares) != 4 or peak_hour_factor == 1:
        return shares
    peak = shares[1] / peak_hour_factor
    peaked = shares * (shares.sum() - peak) / (shares.sum() - shares[1])
    peaked[1] = peak
    return np.asarray(peaked)


def _short(site: Site) -> str:
    return shortened(site.name, 48)
