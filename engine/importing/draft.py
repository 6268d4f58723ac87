"""Composes the scenario file of an import, and the files that go beside it."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from engine.errors import InputError, SettingsError
from engine.formats import junctions_file
from engine.formats.bounding_box import BoundingBox
from engine.formats.junctions_file import Junctions, write_junctions
from engine.formats.sumo.catalog import Catalog
from engine.formats.sumo.network_reader import parse_net, read_network
from engine.formats.sumo.zones import write_zones
from engine.formats.tntp.links import read_links, stated_settings
from engine.formats.unpacking import decompressed
from engine.formats.utdf.separate_files import joined
from engine.formats.zone_table import read_zones
from engine.importing import plain_xml
from engine.importing.converted import Converted, GivenNetwork
from engine.importing.converters import CONVERTERS
from engine.importing.encodings import in_known_encoding
from engine.importing.file_names import safe_file_name
from engine.importing.file_uses import FileUses
from engine.importing.given_files import GivenFiles, read_given
from engine.importing.gmns import converter as gmns
from engine.importing.imported_counts import ImportedCounts
from engine.importing.kinds import by_kind
from engine.importing.options import ImportOptions
from engine.importing.sorting import Sorted
from engine.importing.utdf import converter as utdf
from engine.importing.utdf.overlay import LaidOver
from engine.network.elements import DrivingSide, Network, Zone
from engine.scenario.account import Account, CountTally
from engine.scenario.library import study_paths
from engine.scenario.random_demand import usual_trips_per_hour
from engine.scenario.source import apply_override
from engine.sumo.config import SumoConfig
from engine.wording import abridged, suggestion

_FOR_COUNTS = utdf.USUAL_DRIVER | {"demand.has_peak": True}
_AFTER_COUNTS_MINUTES = 30
_JOINED_SECTIONS = "UTDF sections.csv"


def _listed(paths: Sequence[Path]) -> str:
    """Each with its folder, where they lie in several."""
    depth = 2 if len({path.parent for path in paths}) > 1 else 1
    return abridged(["/".join(map(safe_file_name, path.parts[-depth:])) for path in paths], 20)


def _study(name: str) -> dict[str, Any]:
    if name and name not in (paths := study_paths()):
        raise SettingsError({"study": f"there is no study {name!r}. {suggestion(name, paths)}"})
    return tomllib.loads(paths[name].read_text(encoding="utf-8")) if name else {}


@dataclass
class Draft:
    given: Sorted
    options: ImportOptions
    notes: list[str]
    count_files: GivenFiles
    uses: FileUses
    files: dict[str, bytes] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)  # notes that hold unless the key is set
    _not_honoured: Sequence[str] = ()
    _has_own_trips: bool = False
    _converted: Converted | None = None
    _warnings: list[str] = field(default_factory=list)
    _tallies: list[CountTally] = field(default_factory=list)
    _keys: dict[str, Any] = field(default_factory=dict)  # that those files set

    def document(self, origin: str) -> dict[str, Any]:
        self._check_options()
        self._list_uses()
        network = self._network_table()
        demand = self._demand_table(network, self._count_tables(network))
        document: dict[str, Any] = {
            "format": 1,
            "description": f"Imported from {origin}.",
            "notes": self.notes,
            **({"warnings": self._warnings} if self._warnings else {}),
            "network": network,
            "demand": demand,
        }
        if self._converted and self._converted.note_places:
            document["note_places"] = [each.model_dump() for each in self._converted.note_places]
        drivers: dict[str, Any] = _FOR_COUNTS if demand["kind"] == "counts" else {}
        if demand["kind"] != "files" or self.given.matrices:  # else all vehicles are the user's own
            drivers = drivers | {"driver.gap_acceptance": "hcm"}
        settings = drivers | self._keys | self._keys_of_config(demand)
        if network["kind"] == "sumo":
            minutes = (
                _AFTER_COUNTS_MINUTES
                if demand["kind"] == "counts"
                else self._recovery_minutes(settings)
            )
            document["simulation"] = {"recovery_minutes": minutes}
            document["signals"] = {"crosswalks": "kerb-to-kerb"}
            if not self._has_signals(network["file"]):
                document["candidates"] = {"signalized_only": False}
                self.notes.append("The network has no signals, so any junction can be a candidate.")
        study = _study(self.options.study)
        for key, value in study.items():
            document[key] = document.get(key, {}) | value if isinstance(value, dict) else value
        given = {each.partition("=")[0].strip() for each in self.options.overrides}
        if (
            "demand.duration_minutes" in given
            and demand["kind"] != "random"
            and not self.given.matrices
        ):
            cause = "is for a matrix or for synthetic demand. These files state their own period."
            raise SettingsError({"demand.duration_minutes": cause})
        given |= {f"network.{key}" for key in study.get("network", ())}
        self.notes += [note for key, note in self.assumed.items() if key not in given]
        own = [f"{key}={json.dumps(value)}" for key, value in settings.items()]
        for override in (*own, *self.options.overrides):
            apply_override(document, override)
        if self.given.unused:
            self.notes.append(f"Files not used: {_listed(list(self.given.unused))}.")
        account = Account(files=self.uses.listed(), counts=tuple(self._tallies))
        return document | {"account": account.model_dump(mode="json", exclude_defaults=True)}

    @property
    def is_from_map(self) -> bool:
        return self._converted is not None and self._converted.is_from_map

    def _list_uses(self) -> None:
        given = self.given
        for path, reason in given.unused.items():
            self.uses.leave_out(path, reason)
        for path in given.faulty:
            self._warnings.append(f"A file that cannot be read is left out. {given.unused[path]}")
        uses: dict[str, Sequence[Path | None]] = {
            "the network": given.network,
            "SUMO's configuration": [given.config_path],
            "additions to the network": given.additional,
            "a part of the file that includes it": given.included,
            "trips": given.routes,
            "a matrix of trips": given.matrices,
            "zones": given.zone_tables,
            "travel times": given.weights,
            "timings and volumes": [given.overlay],
        }
        for use, paths in uses.items():
            self.uses.use(paths, use)

    def _check_options(self) -> None:
        converter = CONVERTERS.get(self.given.network_kind)
        if self._bbox and not getattr(converter, "CUTS_OUT", False):
            raise SettingsError({"bbox": "only an OpenStreetMap file can be cut to a box."})
        for name in ("u_turns", "median_openings"):
            if getattr(self.options, name) and self.given.network_kind != "utdf":
                raise SettingsError({name: "only a Synchro model can be given these."})
        for name in ("period", "matches"):
            if getattr(self.options, name) and not (self.has_sheets or self.given.overlay):
                raise SettingsError({name: "is for count sheets, and none was given."})
        if self.has_sheets and self.options.random_trips_per_hour is not None:
            raise InputError("Give either counts or random demand, and not both.")
        if self.given.network_kind == "tntp" and (self.has_sheets or self.given.overlay):
            raise InputError(
                "Counts and timings need a network with lanes, which a TNTP file lacks."
            )
        if self.options.pick and not self.given.matrices:
            raise SettingsError({"demand.pick": "there is no matrix to pick from."})

    def _keys_of_config(self, demand: Mapping[str, Any]) -> dict[str, float]:
        """With no configuration, the user's own trips run on SUMO's defaults."""
        keys = (self.given.config or SumoConfig()).scenario_keys()
        if demand["kind"] in ("random", "counts"):
            keys = {key: value for key, value in keys.items() if not key.startswith("demand")}
        if not self._has_own_trips and not keys.get("routing.rerouting_share"):
            keys.pop("routing.rerouting_share", None)
        if demand["kind"] == "counts":  # drivers who sought other routes would leave the counts
            keys["routing.rerouting_share"] = 0
        if self.options.scale is not None:
            keys["demand.scale"] = keys.get("demand.scale", 1) * self.options.scale
        return keys

    def _recovery_minutes(self, keys: Mapping[str, float]) -> int:
        """SUMO stops at the configuration's end. With none, it runs until all have arrived."""
        if not self._has_own_trips:
            return 15 if "demand.end_s" in keys else 60
        if "demand.end_s" in keys:
            return 0
        return 240 if keys.get("simulation.teleport_after_s") != 0 else 60  # else a jam can last

    def _has_signals(self, name: str) -> bool:
        return b"<tlLogic" in decompressed(self.files[name], name).replace(b"\0", b"")

    def _has_departures(self, name: str) -> bool:
        text = decompressed(self.files[name], name).replace(b"\0", b"")
        return bool(re.search(rb"<(trip|vehicle|flow)\s", text))

    def _tntp_table(self, side: DrivingSide) -> dict[str, Any]:
        if not (self.given.matrices or self.options.random_trips_per_hour):
            raise InputError(f"{self.given.network[0]}: needs its trips. Give that file too.")
        names = dict(zip(("file", "nodes"), map(self._copy, self.given.network), strict=False))
        links = read_links(self.files[names["file"]], str(self.given.network[0]))
        stated, guessed = stated_settings(links)
        for key in guessed:
            self.assumed[f"network.{key}"] = (
                f"The file states no unit, so network.{key} is taken as {stated[key]:g}."
            )
        return {"kind": "tntp", **names, **stated, "driving_side": side}

    def _network_table(self) -> dict[str, Any]:
        side: DrivingSide = "left" if self.options.is_left_hand else "right"
        if self.given.network_kind == "tntp":
            return self._tntp_table(side)
        path, zones, is_guessed = self._network_path, dict[str, Zone](), False
        if is_converted := self.given.network_kind != "net":
            others = {"gmns": gmns, "plain": plain_xml, "utdf": utdf}
            turning = self.options.u_turns, self.options.median_openings
            paths = [path] if self.given.network_kind == "utdf" else self.given.network
            given = GivenNetwork(paths, self._read, side, self._bbox, *turning, self.has_sheets)
            converted = (CONVERTERS | others)[self.given.network_kind].convert(given)
            net, zones, is_guessed = converted.net, converted.zones, converted.has_guessed_signals
            self._converted, self._not_honoured = converted, converted.not_honoured
            self.notes += converted.notes
            self._warnings += converted.warnings
            self._keys |= converted.settings
        self._net_file = self._keep("network.net.xml", net) if is_converted else self._copy(path)
        if not is_converted and self.options.is_left_hand and self._network.driving_side != "left":
            raise InputError(
                f"{path}: is built for right-hand traffic. A SUMO network states its own side, so "
                "build it with netconvert --lefthand, or leave left-hand traffic off."
            )
        additional = list(map(self._copy, self.given.additional))
        tables = {str(p): self._read(p) for p in (*self.given.zone_tables, *self.given.matrices)}
        zones |= read_zones(tables, lambda: self._network)
        additional += [self._keep("zones.add.xml", write_zones(zones))] if zones else []
        values = {
            "file": self._net_file,
            "additional_files": additional,
            "config": self._copy(config) if (config := self.given.config_path) else "",
            "weight_files": list(map(self._copy, self.given.weights)),
            "as_given": self.given.network_kind in ("net", "plain")
            or bool(self.given.routes or self.given.additional),
            "guessed_signals": is_guessed,
            "not_honoured": list(self._not_honoured),
            "synchro": self._copy(path) if self.given.network_kind == "utdf" else "",
            "junctions": self._keep_junctions(self._converted.junctions) if self._converted else "",
        }
        return {"kind": "sumo"} | {key: value for key, value in values.items() if value}

    def _count_tables(self, network: dict[str, Any]) -> dict[str, str]:
        """The keys that name them, if there are counts. A Synchro file's timings join `network`."""
        model = self._converted if self._converted and self._converted.volumes else None
        if not (self.has_sheets or model or self.given.overlay):
            if self.given.matches:
                self.uses.leave_out(self.given.matches, "there are no counts to match.")
            return {}
        beside = next(filter(self._holds_matches, self.count_files.found), self.given.matches)
        matches = self.options.matches or beside
        if beside and beside != matches:
            self.uses.leave_out(beside, "the matches that you gave take its place.")
        counts = ImportedCounts(self._network, self._read, self.options, self.uses, matches)
        if self.has_sheets:
            taken = {beside, *self.given.network}  # the network may lie among its counts
            found = [path for path in self.count_files.found if path not in taken]
            counts.add_sheets(self.given.counts + self.count_files.named, found)
        if model:
            counts.add_volumes(self._network_path, model.volumes, model.volumes_left_out)
        if self.given.overlay:
            net = parse_net(self.files[self._net_file], self._net_file)[0]
            self._lay_over(network, counts.lay_over(self.given.overlay, net), self.given.overlay)
        tables = counts.tables()
        self.notes += counts.remarks.notes
        self._warnings += counts.remarks.warnings
        if counts.remarks.not_honoured:
            network["not_honoured"] = [*self._not_honoured, *counts.remarks.not_honoured]
        if self.options.random_trips_per_hour is not None:
            self.notes += ["Random demand replaces the model's volumes."] if tables else []
            return {}
        self._tallies = counts.tallies
        return {key: self._keep(f"{key}.csv", data) for key, data in tables.items()}

    def _lay_over(self, network: dict[str, Any], laid: LaidOver, path: Path) -> None:
        programs = self._keep("synchro.add.xml", laid.programs)
        network.setdefault("additional_files", []).append(programs)
        network["synchro"] = self._copy(path)
        under = self._converted.junctions if self._converted else Junctions()
        self.files.pop(network.pop("junctions", ""), None)
        if name := self._keep_junctions(under.overlaid_by(laid.junctions)):
            network["junctions"] = name
        self._keys["signals.max_cycle_s"] = laid.longest_cycle_s
        if locked := [*self._keys.get("signals.locked", ()), *laid.locked]:
            self._keys["signals.locked"] = locked

    def _keep_junctions(self, junctions: Junctions) -> str:
        return self._keep(junctions_file.FILE_NAME, write_junctions(junctions)) if junctions else ""

    def _demand_table(
        self, network: Mapping[str, Any], counts: Mapping[str, str]
    ) -> dict[str, Any]:
        rate, given = self.options.random_trips_per_hour, self.given.routes + self.given.matrices
        additional = {name: self.files[name] for name in network.get("additional_files", ())}
        if rate is None and (counts or given or Catalog(additional).departures):
            routes, matrices = (
                list(map(self._copy, each)) for each in (self.given.routes, self.given.matrices)
            )
            if not self.given.config:  # SUMO must meet a type before the trips that use it
                routes.sort(key=self._has_departures)
            self._has_own_trips = any(map(self._has_departures, [*additional, *routes]))
            values = {"files": routes, "matrices": matrices, "pick": self.options.pick}
            kind = {"kind": "counts" if counts else "files"}
            return kind | {**counts} | {key: value for key, value in values.items() if value}
        if given:
            self.notes.append(f"Random demand replaces that of {_listed(given)}.")
        for path in given:
            self.uses.leave_out(path, "random demand takes its place.")
        if rate is None:
            rate = usual_trips_per_hour(self._network)
            self.notes.append(f"No demand was given, so {rate:,} trips an hour are made up.")
        return {"kind": "random", "trips_per_hour": rate}

    @property
    def has_sheets(self) -> bool:
        return bool(self.given.counts or self.options.counts)

    def _holds_matches(self, path: Path) -> bool:
        return path.suffix.lower() == ".csv" and bool(by_kind([path], is_named=False)["matches"])

    @property
    def _network_path(self) -> Path:
        """Synchro's sections are read as one file, beside the first of them."""
        first, *others = self.given.network
        return (
            first.with_name(_JOINED_SECTIONS)
            if others and self.given.network_kind == "utdf"
            else first
        )

    @cached_property
    def _bbox(self) -> BoundingBox | None:
        return BoundingBox.parse(self.options.bbox) if self.options.bbox else None

    @cached_property
    def _network(self) -> Network:
        return read_network(
            parse_net(self.files[self._net_file], self._net_file)[0], self._net_file
        )

    def _read(self, path: Path) -> bytes:
        if path == self._network_path and path not in self.given.network:
            return joined({each.name: self._read(each) for each in self.given.network})
        data, note = in_known_encoding(
            read_given(path), safe_file_name(path.name), self.options.encoding
        )
        if note and note not in self.notes:
            self.notes.append(note)
        return data

    def _copy(self, path: Path) -> str:
        data = self.given.flattened.get(path) or self._read(path)
        return self._keep(safe_file_name(path.name), data)

    def _keep(self, name: str, data: bytes) -> str:
        if name.lower().endswith(".toml"):  # the folder's only one is the scenario
            name += ".xml"
        while name.casefold() in map(str.casefold, self.files):
            name = f"{len(self.files)}-{name}"
        self.files[name] = data
        return name
