"""Gathers the counts of an import, chooses their period and finds their junctions."""

from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from engine.demand.matching import Match, match_sites
from engine.demand.period import within_period
from engine.demand.readings import Reading, Site, hourly_volumes
from engine.errors import InputError
from engine.formats.coordinates import from_lon_lat
from engine.formats.counts.reader import read_counts
from engine.formats.counts.stored import read_matches, write_counts, write_matches
from engine.formats.importing.options import ImportOptions
from engine.formats.remarks import Remarks
from engine.formats.sheets import is_table
from engine.formats.utdf.converter import longest_cycle_s
from engine.formats.utdf.overlay import Overlay
from engine.network.elements import Network, Point
from engine.wording import counted, suggestion


class ImportedCounts:
    """Add sheets first, since they come before a model's own volumes."""

    def __init__(
        self, network: Network, read: Callable[[Path], bytes], options: ImportOptions
    ) -> None:
        self._network, self._read, self._options = network, read, options
        self.remarks = Remarks()
        self._readings: list[Reading] = []
        self._matches: dict[str, Match] = {}
        path = options.matches
        self._given = read_matches(read(path), str(path)) if path else {}

    def add_sheets(self, named: Sequence[Path], found: Sequence[Path]) -> None:
        """`found` are the files of folders, which need not all hold counts."""
        readable = [path for path in found if is_table(path.name) or ".xml" in path.name.lower()]
        for path in (each for each in found if each not in readable):
            self.remarks.note("Files with no counts", path.name)
        own, others = ({str(p): self._read(p) for p in paths} for paths in (named, readable))
        self._readings, notes = within_period(
            read_counts(own, others, self.remarks), self._options.period
        )
        sites = counted(len({each.site for each in self._readings}), "site")
        for note in (f"Counts were read for {sites}.", *notes):
            self.remarks.say(note)
        self._matches = self._matched(self._readings)

    def add_volumes(self, readings: Sequence[Reading]) -> None:
        self._readings += map(_of_node, readings)

    def lay_over(self, path: Path, net: Element) -> tuple[bytes, int]:
        """Returns the UTDF file's timings as an additional file, and its longest cycle."""
        overlay = Overlay(self._read(path), str(path), self.remarks)
        by_node = {node: list(map(_of_node, own)) for node, own in overlay.readings.items()}
        matches = self._matched([each for own in by_node.values() for each in own])
        of_nodes = {node: matches[own[0].site.name] for node, own in by_node.items()}
        on_sheets = {match.junction for match in self._matches.values()} - {""}
        for node, own in by_node.items():
            if any(each.vehicles for each in own) and of_nodes[node].junction not in on_sheets:
                self._readings += own
            elif of_nodes[node].junction and of_nodes[node].doubt:
                self.remarks.note("Timings whose junction is unsure, of the nodes", node)
        self._matches |= matches
        self.remarks.say("The network keeps its lanes. The Synchro file gives timings and volumes.")
        programs = overlay.programs(self._network, net, of_nodes)
        return tostring(programs), longest_cycle_s(overlay.controllers)

    def tables(self) -> dict[str, bytes]:
        """By the key of the scenario that names each."""
        for name in self._given:
            if self._matches.keys().isdisjoint((name, Path(name).stem, f"node {name}")):
                hint = suggestion(name, self._matches)
                raise InputError(f"{self._options.matches}: {name!r} is no counted site. {hint}")
        if not self._readings:
            return {}
        matches = {"matches": write_matches(self._matches)} if self._matches else {}
        return {"counts": write_counts(self._readings)} | matches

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
