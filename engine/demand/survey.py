"""All of a scenario's counts, laid over its network, and what a reader must know about them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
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
_MOST_IMPOSSIBLE_NAMED = 8


class PlacedSite(NamedTuple):
    site: Site
    match: Match
    approaches: Mapping[str, str]  # the link of each. Empty for one that has none.


class Survey:
    """The counts, each on its path through the network.

    A count sheet names approaches and turns, and needs a match to a junction. The volumes of an
    imported model name their links. Where both are for the same turn, the sheet is taken.
    """

    def __init__(
        self,
        network: Network,
        readings: Sequence[Reading],
        matches: Mapping[str, Match],
        peak_hour_factors: Mapping[MovementId, float] = {},
        stated_vph: Mapping[MovementId, float] = {},
    ) -> None:
        self._peak_hour_factors = peak_hour_factors
        self.network = network
        self.period = Period.spanning(readings)
        self.sites: list[PlacedSite] = []
        self.unplaced_vph: dict[tuple[Site, Column], float] = {}  # on turns that do not exist
        self.kept: dict[str, float] = defaultdict(float)  # vehicles, by the site's name
        self.left_out: dict[str, LeftOut] = defaultdict(lambda: defaultdict(float))
        self._volumes_vph = hourly_volumes(readings)

        by_column: dict[tuple[Site, Column], list[Reading]] = defaultdict(list)
        for reading in readings:
            by_column[reading.site, reading.column].append(reading)
        placed = []
        for site, volumes_vph in self._volumes_vph.items():
            paths = self._place(site, volumes_vph, matches.get(site.name))
            for column, path in paths.items():
                placed.append(self._count(by_column[site, column], path))

        unreplaced = _without_replaced_volumes(placed)
        self._replaced_count = len(placed) - len(unreplaced)
        used = _without_false_zeros(unreplaced)
        self._account_for(by_column, used)
        self.counts: list[Count] = with_stated_volumes(used, stated_vph, network, self.period)
        self.network = with_sheet_names(network, list(self._named_sites()))

    def _named_sites(self) -> Iterator[NamedSite]:
        for site, match, approaches in self.sites:
            if not match.junction:
                continue
            streets = {column.approach: column.street for column in self._volumes_vph[site]}
            by_link = {link: streets[name] for name, link in approaches.items() if link}
            yield NamedSite(match.junction, site.place, by_link)

    def _account_for(
        self, by_column: Mapping[tuple[Site, Column], Sequence[Reading]], used: Sequence[Count]
    ) -> None:
        """Enters every vehicle that was read in `kept`, or in `left_out` under its reason."""
        used_columns = {(count.site, count.column) for count in used}
        matches = {placed.site: placed.match for placed in self.sites}
        for (site, column), readings in by_column.items():
            vehicles = sum(reading.vehicles for reading in readings)
            if (site, column) in used_columns:
                self.kept[site.name] += vehicles
            else:
                reason = self._why_left_out(site, column, matches[site])
                self.left_out[site.name][reason] += vehicles

    def _why_left_out(self, site: Site, column: Column, match: Match) -> str:
        if not match.junction:
            return "at a site with no junction" if match.doubt else "at a site that you left out"
        if (site, column) in self.unplaced_vph:
            return "of turns that the network does not have"
        return REPLACED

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
        """The name that the sheets give to each approach, by its link."""
        return {each.path[0]: each.column.approach for each in self.counts if each.column.approach}

    def place_of(self, count: Count) -> str:
        return self.name_of(self.junction_of(count))

    def name_of(self, junction: str) -> str:
        """A junction's name for a reader, such as "Main St & Oak Ave (12)"."""
        if junction not in self._places:
            return f"junction {shortened(junction)}"
        return f"{self._places[junction]} ({shortened(junction)})"

    @cached_property
    def impossible(self) -> list[tuple[Count, str]]:
        """The counts that their lanes cannot carry, each with a phrase that says so."""
        impossible = []
        for count, vph in zip(self.counts, self.counted_vph, strict=True):
            lanes = count.lanes(self.network)
            if vph > MAX_LANE_VPH * lanes:
                turn = f"{self.place_of(count)} {count.column.label}"
                impossible.append(
                    (count, f"{turn}: {vph:,.0f} an hour on {counted(lanes, 'lane')}")
                )
        return impossible

    def warnings(self) -> Iterator[str]:
        """What is wrong enough with the counts to stand beside every result."""
        if self.impossible:
            named = self.impossible[:_MOST_IMPOSSIBLE_NAMED]
            listed = "; ".join(phrase for _, phrase in named)
            unnamed_count = len(self.impossible) - len(named)
            more = f", and {unnamed_count} more" if unnamed_count else ""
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
        first_by_path: dict[Route, tuple[Count, float]] = {}
        for count, vph in zip(self.counts, self.counted_vph.tolist(), strict=True):
            first, first_vph = first_by_path.setdefault(count.path, (count, vph))
            if geh(vph, first_vph) >= GOOD_GEH:
                yield (
                    f"{count.column.label} is {first_vph:,.0f} in {_short(first.site)} and "
                    f"{vph:,.0f} in {_short(count.site)}"
                )

    def notes(self) -> Iterator[str]:
        """What became of the sites and turns that were not simply used."""
        left_out_by_user = []
        for site, match, _ in self.sites:
            if match.doubt and match.junction:
                yield f"{site.name} is taken to be junction {match.junction}, but {match.doubt}."
            elif match.doubt:
                yield f"{site.name} is unmatched: {match.doubt}."
            elif not match.junction:
                left_out_by_user.append(site.name)
        if left_out_by_user:
            yield f"Counts that you left out: {abridged(left_out_by_user, 20)}."
        if self.unplaced_vph:
            largest_first = sorted(self.unplaced_vph.items(), key=lambda item: -item[1])
            named = [
                f"{_short(site)} {column.label} ({vph:,.0f} an hour)"
                for (site, column), vph in largest_first
            ]
            yield (
                f"Counted, but not open to cars in the network, and so left out: "
                f"{abridged(named, 12)}."
            )
        if self._replaced_count:
            volumes = counted(self._replaced_count, "volume")
            yield f"Sheets take the place of {volumes} of the model."
        times_counted = Counter(count.path for count in self.counts)
        overlapping = [_short(count.site) for count in self.counts if times_counted[count.path] > 1]
        if overlapping:
            sites = abridged(list(dict.fromkeys(overlapping)))
            yield f"These count the same turns, so the fit lies between: {sites}."

    @cached_property
    def placer(self) -> Placer:
        return Placer(self.network)

    @cached_property
    def _places(self) -> dict[str, str]:
        """The streets at each junction. It is lazy, so that it has the sheets' names."""
        return street_names(self.network)

    def _place(
        self, site: Site, volumes_vph: Mapping[Column, float], match: Match | None
    ) -> Mapping[Column, Route]:
        """Returns each column's path. It records the site, and any traffic that finds no path."""
        paths: Mapping[Column, Route] = {}
        approaches = {column.approach: "" for column in volumes_vph if column.approach}
        if all(column.links for column in volumes_vph):
            paths = {column: column.links for column in volumes_vph if self._is_open(column.links)}
            for column, path in paths.items():
                if column.approach:
                    approaches[column.approach] = path[0]
            match = self._match_by_links(list(paths.values()))
        elif match and match.junction:
            self._check_names(site, match, approaches)
            placement = self.placer.place(volumes_vph, match.junction, match.approaches)
            paths = placement.paths
            approaches |= placement.approaches
        if match is None:
            match = Match("", Basis.NONE, self._why_unplaced(volumes_vph))
        self.sites.append(PlacedSite(site, match, approaches))
        for column, vph in volumes_vph.items():
            if match.junction and vph and column not in paths:
                self.unplaced_vph[site, column] = vph
        return paths

    def _match_by_links(self, paths: Sequence[Route]) -> Match | None:
        if not paths:
            return None
        first_link = self.network.links[paths[0][0]]
        return Match(whole_junction(self.network, first_link.to_junction), Basis.LINKS)

    def _why_unplaced(self, columns: Iterable[Column]) -> str:
        links = {link for column in columns for link in column.links}
        if links and links <= self.network.links.keys():
            return "no short way that is open to cars joins its links"
        return "the network has no such links or junction"

    def _check_names(self, site: Site, match: Match, approaches: Mapping[str, str]) -> None:
        def require(noun: str, name: str, known: Collection[str]) -> None:
            if name not in known:
                raise InputError(
                    f"The match of {site.name} names the {noun} {name!r}, which does not exist. "
                    + suggestion(name, known)
                )

        require("junction", match.junction, self.network.junctions)
        for approach in match.approaches:
            require("approach", approach, approaches)
        for link in match.approaches.values():
            if link:
                require("link", link, self.network.links)

    def _is_open(self, path: Route) -> bool:
        """Whether all of the path's links and turns exist, and admit cars."""
        parts = [
            *map(self.network.links.get, path),
            *(self.network.movements.get(MovementId(*turn)) for turn in pairwise(path)),
        ]
        return all(part is not None and part.admits(CAR) for part in parts)

    def _count(self, readings: Sequence[Reading], path: Route) -> Count:
        """One column's readings, spread over the quarter hours of the period."""
        first = readings[0]
        quarters_s = self.period.quarters_s
        is_timed = first.start_s is not None
        # `amounts` has a row for each quarter: all vehicles, and the heavy ones.
        if is_timed:
            amounts = Series(readings).between(quarters_s)[:, 1:]
        else:
            shares = np.diff(quarters_s) / first.duration_s
            factor = self._peak_hour_factors.get(MovementId(path[0], path[-1]), 1)
            amounts = np.outer(_with_peak(shares, factor), (first.vehicles, first.heavy))
        by_quarter, heavy = amounts.T.tolist()
        return Count(first.site, first.column, path, tuple(by_quarter), sum(heavy), is_timed)


def _without_replaced_volumes(counts: Sequence[Count]) -> list[Count]:
    """Drops a model's volume, whose column names links, where a sheet counts the same path."""
    on_sheets = {count.path for count in counts if not count.column.links}
    return [count for count in counts if not (count.column.links and count.path in on_sheets)]


def _without_false_zeros(counts: Sequence[Count]) -> list[Count]:
    """Where a map joins two counted junctions, each sheet has zeros for the other's turns."""
    with_traffic = {count.path for count in counts if count.vehicles}
    return [count for count in counts if count.vehicles or count.path not in with_traffic]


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
