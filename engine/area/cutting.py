"""Makes a scenario of a part of another, with its trips."""

from collections.abc import Sequence, Set
from typing import Any
from xml.etree.ElementTree import Element, tostring

from engine.area.extent import USUAL_MARGIN_M, area_junctions, with_margin
from engine.area.trips import SEED, trips_within
from engine.errors import InputError, SettingsError
from engine.formats.counts.stored import read_matches, read_stored, write_counts, write_matches
from engine.formats.junctions_file import Junctions, write_junctions
from engine.formats.sumo.demand_writer import write_trips
from engine.formats.xml_file import parse_xml
from engine.importing.assembly import assemble
from engine.scenario.case_settings import Case
from engine.scenario.cases import case_source, joined_periods, with_cases
from engine.scenario.library import check_new_name, save_source
from engine.scenario.scenario import Scenario
from engine.scenario.settings import CountDemandSettings, parse_settings
from engine.scenario.source import ScenarioSource
from engine.signals.coordination import cycles_shared
from engine.sumo.building.network_writer import build_net_file
from engine.sumo.editing.net_part import part_of_net
from engine.sumo.model_files import ModelFiles
from engine.sumo.trial_load import load_in_sumo
from engine.wording import abridged, counted, natural_order

_RECOVERY_MINUTES = 30


def save_area(whole: Scenario, area: str, name: str, margin_m: float | None = None) -> Scenario:
    """Stores it under the name. Only the area's own turns and signals can then change."""
    check_new_name(name)
    if not whole.can_be_simulated:
        raise InputError(f"{whole.name} has no lanes or signals, so no area can be cut from it.")
    if margin_m is not None and not margin_m >= 0:
        raise SettingsError({"margin": "should be 0 or more metres."})
    chosen = area_junctions(whole, area)
    kept = with_margin(whole, chosen, USUAL_MARGIN_M if margin_m is None else margin_m)

    def part_of(case: str) -> ScenarioSource:
        cut = _Cut(assemble(case_source(whole.source, case)) if case else whole, chosen, kept)
        return ScenarioSource(name, parse_settings(cut.document, name), cut.files)

    if cases := whole.settings.cases:
        periods = joined_periods({case: part_of(case.name) for case in cases if not case.based_on})
        source = with_cases(periods, [*periods.settings.cases, *(c for c in cases if c.based_on)])
    else:
        source = part_of("")
    for case in source.settings.cases:
        _require_within(source, case)
    scenario = assemble(source)
    load_in_sumo(scenario)
    save_source(source)
    return scenario


def _require_within(source: ScenarioSource, case: Case) -> None:
    try:
        assemble(case_source(source, case.name))
    except InputError as error:
        cause = f"the case {case.name} does not fit into it. Remove that first. {error}"
        raise SettingsError({"area": cause}) from None


class _Cut:
    def __init__(self, whole: Scenario, area: Set[str], kept: Set[str]) -> None:
        self._whole, self._area, self._kept = whole, area, kept
        self.files: dict[str, bytes] = {}
        about = whole.settings.about
        self.document: dict[str, Any] = whole.settings.document()
        self._cut_notes()
        if "account" in self.document:
            self.document["account"]["is_of_larger_area"] = True
        self._signals = {
            str(connection.signal): movement.junction
            for movement in sorted(
                whole.network.movements.values(), key=lambda m: m.junction in area
            )
            for connection in movement.connections
            if connection.signal in whole.network.signals and movement.junction in kept
        }
        own = sum(junction in area for junction in self._signals.values())
        margin = counted(len(self._signals) - own, "signal")
        self.document["description"] = (
            f"A study area with {counted(own, 'signal')}. {about.description}".strip()
        )
        self.document["notes"].append(
            f"The area is cut out with a margin for detours, in which {margin} and all turns "
            "stay as they are. Notes that name no junction are about the whole network."
        )
        for name in filter(None, (whole.settings.crashes.records, whole.settings.crashes.matches)):
            self.files[name] = whole.source.files[name]  # whole, since they tell the years covered
        self._cut_network()
        settings = whole.settings.demand
        if isinstance(settings, CountDemandSettings) and not (settings.files or settings.matrices):
            self._cut_counts(settings)
        else:
            self._cut_trips()
        self._limit_plans()

    def _cut_notes(self) -> None:
        """Those about other junctions go."""
        settings = self._whole.settings
        within = {each.sentence: each.within(self._kept) for each in settings.about.note_places}

        def cut(sentences: Sequence[str], if_unplaced: str = "{}") -> list[str]:
            kept = []
            for sentence in sentences:
                if sentence not in within:
                    kept.append(if_unplaced.format(sentence))
                elif placed := within[sentence]:
                    kept.append(placed.sentence)
            return kept

        self.document["notes"] = cut(settings.about.notes)
        self.document["warnings"] = cut(settings.about.warnings)
        self.document["note_places"] = [each.model_dump() for each in within.values() if each]
        if inherited := getattr(settings.network, "not_honoured", ()):
            self.document["network"]["not_honoured"] = cut(inherited, "in the whole model, {}")

    def _cut_network(self) -> None:
        source, network = self._whole.source, self.document["network"]
        model = ModelFiles(source)
        if network["kind"] == "grid":
            model.net = parse_xml(build_net_file(self._whole.network), "the built network")
            network = {"kind": "sumo"}
        part = part_of_net(model.net, self._kept)
        own = Element("additional")
        own.extend(
            each
            for each in model.catalog.signalling
            if each.tag == "WAUT" or each.get("junctionID", each.get("id")) in self._signals
        )
        own[:0] = model.catalog.detectors_of([*part.findall("tlLogic"), *own])
        for key in ("config", "synchro"):
            if name := network.get(key):
                self.files[name] = source.files[name]
        if name := network.get("junctions"):
            self.files[name] = write_junctions(
                Junctions(
                    layouts=tuple(j for j in model.junctions.layouts if j.id in self._kept),
                    controllers=tuple(
                        each for each in model.junctions.controllers if each.signal in self._signals
                    ),
                )
            )
        self.files |= {
            "area.net.xml": tostring(part, "utf-8"),
            "area.add.xml": tostring(own, "utf-8"),
        }
        network.pop("weight_files", None)
        self.document["network"] = network | {
            "file": "area.net.xml",
            "additional_files": ["area.add.xml"],
        }
        if others := model.catalog.others:
            kinds = abridged([f"<{tag}>" for tag in others])
            self.document["network"].setdefault("not_honoured", []).append(
                f"{kinds} of the whole network"
            )

    def _cut_counts(self, settings: CountDemandSettings) -> None:
        """The trips are fitted anew, to the counts inside."""
        files, links = self._whole.source.files, self._whole.network.links
        matches = (
            read_matches(files[settings.matches], settings.matches) if settings.matches else {}
        )
        if unmatched := [name for name, match in matches.items() if not match.junction]:
            self.document["notes"].append(
                f"Unmatched counts are not kept: {abridged(unmatched, 20)}."
            )
        matches = {name: match for name, match in matches.items() if match.junction in self._kept}
        readings = [
            each
            for each in read_stored(files[settings.counts], settings.counts)
            for first in [links.get(next(iter(each.column.links), ""))]
            if each.site.name in matches or (first and first.to_junction in self._kept)
        ]
        if not any(each.vehicles for each in readings):
            raise SettingsError({"area": "no traffic was counted in it."})
        self.files[settings.counts] = write_counts(readings)
        self.document["demand"]["volumes"] = [
            list(volume)
            for volume in settings.volumes
            if links[volume[0]].to_junction in self._kept
        ]
        if settings.pedestrians:
            self.files[settings.pedestrians] = files[settings.pedestrians]
        if settings.matches:
            self.files[settings.matches] = write_matches(matches)

    def _cut_trips(self) -> None:
        whole, network = self._whole, self.document["network"]
        trips, unfinished = trips_within(whole, self._kept)
        if not trips:
            raise SettingsError({"area": "no trip passes through it."})
        self.files["area.rou.xml"] = write_trips(trips, whole.network)[1]
        self.document["demand"] = {
            "kind": "files",
            "files": ["area.rou.xml"],
            "begin_s": whole.begin_s,
        }
        self.document.pop("driver", None)
        self.document["routing"] = {"rerouting_share": 0}
        self.document.setdefault("simulation", {})["recovery_minutes"] = _RECOVERY_MINUTES
        self.document["notes"].append(
            f"Its trips are those of seed {SEED}, with the routes and the times of entry that the "
            "queue model gave them in the whole network. They make no stops."
        )
        network["as_given"] = True
        if whole.has_synthetic_demand:
            network.setdefault("not_honoured", []).append(
                "real demand, since the trips are made up"
            )
        if unfinished:
            lost = f"the rest of {counted(unfinished, 'trip')} unfinished in the whole network"
            network.setdefault("not_honoured", []).append(lost)

    def _limit_plans(self) -> None:
        whole, settings = self._whole, self._whole.settings
        around = {each.junction for each in whole.candidates()} - self._area
        candidates = self.document.setdefault("candidates", {})
        candidates["exclude"] = sorted(
            (around | whole.never_banned) & self._kept, key=natural_order
        )
        if whole.listed_turns:
            own = (
                t for t in whole.listed_turns if whole.network.movements[t].junction in self._area
            )
            candidates["turns"] = list(map(list, own))
        locked = {
            signal for signal, junction in self._signals.items() if junction not in self._area
        }
        locked |= {  # a controller that also runs a junction beyond the cut
            str(connection.signal)
            for movement in whole.network.movements.values()
            for connection in movement.connections
            if connection.signal in self._signals and movement.junction not in self._kept
        }
        locked |= {
            n for n in settings.signals.locked if n in self._signals or n in self._signals.values()
        }
        self.document.setdefault("signals", {})["locked"] = sorted(locked, key=natural_order)
        if shared_s := cycles_shared(
            whole.network, self._signals.keys() - locked, settings.signals
        ):
            self.document["signals"]["outside_cycles_s"] = shared_s
        self.document.get("lanes", {}).pop("pins", None)
