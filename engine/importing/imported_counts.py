"""Gathers the counts of an import, chooses their period and finds their junctions."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

from engine.demand.matching import Match, match_sites
from engine.demand.period import Period, counts_of_period
from engine.demand.readings import Reading, Site, hourly_volumes
from engine.demand.survey import REPLACED
from engine.errors import InputError
from engine.formats.coordinates import from_lon_lat
from engine.formats.counts.pedestrians import PeopleByLeg, write_pedestrians
from engine.formats.counts.reader import NO_COUNTS, CountedSite, CountFiles
from engine.formats.counts.stored import read_matches, write_counts, write_matches
from engine.formats.remarks import Remarks
from engine.formats.sheets import is_table
from engine.importing.copies import copies_among
from engine.importing.file_uses import FileUses
from engine.importing.options import ImportOptions
from engine.importing.tallies import model_tally, sheet_tallies
from engine.importing.utdf.overlay import LaidOver, Overlay
from engine.network.detours import RoadGraph, Route
from engine.network.elements import CAR, Network, Point
from engine.scenario.account import COUNTS, CountTally
from engine.wording import abridged, counted, suggestion

_LONGEST_WAY_BETWEEN_M = 300  # from one link of a counted turn to the other, as in a roundabout


class ImportedCounts:
    """Add sheets first, since they come before a model's own volumes."""

    def __init__(
        self,
        network: Network,
        read: Callable[[Path], bytes],
        options: ImportOptions,
        uses: FileUses,
        matches: Path | None,
    ) -> None:
        self._network, self._read, self._options, self._uses = network, read, options, uses
        self.remarks = Remarks()
        self.tallies: list[CountTally] = []
        self._readings: list[Reading] = []
        self._matches: dict[str, Match] = {}
        self._pedestrians: PeopleByLeg = {}
        self._given = read_matches(read(matches), str(matches)) if matches else {}
        uses.use([matches], "the junctions of the counts")

    def add_sheets(self, named: Sequence[Path], found: Sequence[Path]) -> None:
        """`found` are the files of folders, which need not all hold counts."""
        readable = [path for path in found if is_table(path.name) or ".xml" in path.name.lower()]
        for path in (each for each in found if each not in readable):
            self.remarks.note("Files with no counts", path.name)
            self._uses.leave_out(path, f"{NO_COUNTS} Turnplan reads them from tables and XML.")
        own, others = ({str(p): self._read(p) for p in paths} for paths in (named, readable))
        files = CountFiles(own, others, self.remarks)
        for name, reason in files.unused.items():
            self._uses.leave_out(Path(name), reason)
        sites = self._without_copies(files.sites)
        self._uses.use((Path(path) for each in sites for path in each.paths), COUNTS)
        whole_day = self._with_ways_between([each for site in sites for each in site.readings])
        period = counts_of_period(whole_day, self._options.period)
        self._readings, self._matches = period.readings, self._matched(whole_day)
        sites_used = {each.site.name for each in self._readings}
        people = files.pedestrians(*Period.spanning(self._readings)[:2])
        self._pedestrians = {leg: n for leg, n in people.items() if leg[0] in sites_used}
        if self._pedestrians:
            self.remarks.say(
                f"Pedestrians were read for {counted(len(self._pedestrians), 'crosswalk')}."
            )
        self.tallies += sheet_tallies(files, sites, period, self._uses.name_of)
        number = counted(len({each.site for each in self._readings}), "site")
        for note in (f"Counts were read for {number}.", *period.notes):
            self.remarks.say(note)
        for warning in period.warnings:
            self.remarks.warn(warning)

    def _without_copies(self, sites: Sequence[CountedSite]) -> list[CountedSite]:
        copied = set()
        for copy, original in copies_among(sites, self._matched, self.remarks):
            copied.add(copy.site)
            path, first = Path(copy.paths[0]), self._uses.name_of(Path(original.paths[0]))
            self._uses.leave_out(path, f"it is a duplicate of {first}.")
            self.remarks.say(
                f"{self._uses.name_of(path)} is a duplicate of {first}, and is left out."
            )
        return [each for each in sites if each.site not in copied]

    def _with_ways_between(self, readings: Sequence[Reading]) -> list[Reading]:
        """SUMO's counts may name a turn by its first and last link alone."""
        if not any(each.column.links[1:] for each in readings):
            return list(readings)
        links, roads = self._network.links, RoadGraph(self._network, CAR, frozenset())

        @cache
        def whole(path: Route) -> Route:
            found = list(path[:1])
            for start, end in pairwise(path):
                between: list[str] = []
                is_known = roads.has(start) and roads.has(end)
                is_apart = is_known and links[start].to_junction != links[end].from_junction
                if is_apart and roads.time_s(start, end) < math.inf:
                    between = roads.way(start, end)[:-1]
                if between and sum(links[n].length_m for n in between) <= _LONGEST_WAY_BETWEEN_M:
                    fate = "Counted turns that take the quickest way between their links"
                    self.remarks.note(fate, f"{start} to {end}")
                    found += between
                found.append(end)
            return tuple(found)

        return [r._replace(column=r.column._replace(links=whole(r.column.links))) for r in readings]

    def add_volumes(
        self, path: Path, readings: Sequence[Reading], left_out: Mapping[str, float]
    ) -> None:
        """Those of a model."""
        self._readings += (own := list(map(_of_node, readings)))
        self.tallies.append(model_tally(self._uses.name_of(path), own, left_out))

    def lay_over(self, path: Path, net: Element) -> LaidOver:
        """Takes the UTDF file's volumes, and returns its timings."""
        overlay = Overlay(self._read(path), str(path), self.remarks)
        by_node = {node: list(map(_of_node, own)) for node, own in overlay.readings.items()}
        matches = self._matched([each for own in by_node.values() for each in own])
        of_nodes = {node: matches[own[0].site.name] for node, own in by_node.items()}
        on_sheets = {match.junction for match in self._matches.values()} - {""}
        kept, replaced_vph = [], 0.0
        for node, own in overlay.readings.items():
            if any(each.vehicles for each in own) and of_nodes[node].junction not in on_sheets:
                kept += own
                continue
            replaced_vph += sum(each.vehicles for each in own)
            if of_nodes[node].junction and of_nodes[node].doubt:
                self.remarks.note("Timings whose junction is unsure, of the nodes", node)
        self.add_volumes(path, kept, overlay.volumes_left_out | {REPLACED: replaced_vph})
        self._matches |= matches
        self.remarks.say("The network keeps its lanes. The Synchro file gives timings and volumes.")
        return overlay.laid_over(self._network, net, of_nodes)

    def tables(self) -> dict[str, bytes]:
        """By the key of the scenario that names each."""
        unknown = [
            name
            for name in self._given
            if self._matches.keys().isdisjoint((name, Path(name).stem, f"node {name}"))
        ]
        if unknown and self._options.matches:
            hint = suggestion(unknown[0], self._matches)
            raise InputError(f"{self._options.matches}: {unknown[0]!r} is no counted site. {hint}")
        if unknown:
            self.remarks.say(f"Matches of sites that were not given: {abridged(unknown, 20)}.")
        if not self._readings:
            return {}
        matches = {"matches": write_matches(self._matches)} if self._matches else {}
        people = {"pedestrians": write_pedestrians(self._pedestrians)} if self._pedestrians else {}
        return {"counts": write_counts(self._readings)} | matches | people

    def _matched(self, readings: Sequence[Reading]) -> dict[str, Match]:
        volumes, projection = hourly_volumes(readings), self._network.projection
        positions: dict[Site, Point] = {}
        for site in volumes:
            if site.lon_lat and projection:
                (positions[site],) = from_lon_lat([site.lon_lat], projection)
        # A site may be named by its file, with the suffix, and a node by its number alone.
        spellings = {
            spelling: match
            for name, match in self._given.items()
            for spelling in (Path(name).stem, f"node {name}")
        } | self._given
        given = {site.name: spellings[site.name] for site in volumes if site.name in spellings}
        return match_sites(self._network, volumes, given, positions)


def _of_node(reading: Reading) -> Reading:
    """A sheet may have the node's number for its name too."""
    return reading._replace(site=reading.site._replace(name=f"node {reading.site.name}"))
