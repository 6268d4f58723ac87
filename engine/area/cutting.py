"""Makes a scenario of a part of another, with its trips."""

from collections.abc import Sequence, Set
from typing import Any
from xml.etree.ElementTree import Element, tostring

from engine.area.extent import USUAL_MARGIN_M, area_junctions, with_margin
from engine.area.trips import SEED, trips_within
from engine.demand.readings import Reading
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
from engine.scenario.settings import CountDemandSettings, SumoNetworkSettings, parse_settings
from engine.scenario.source import ScenarioSource
from engine.signals.coordination import cycles_shared
from engine.sumo.building.network_writer import build_net_file
from engine.sumo.editing.net_part import part_of_net
from engine.sumo.model_files import ModelFiles
from engine.sumo.trial_load import load_in_sumo
from engine.wording import abridged, counted, natural_order

_RECOVERY_MINUTES = 30


def save_area(whole: Scenario, area: str, name: str, margin_m: float | None = None) -> Scenario:
    """Cuts out the area with a margin, and stores it as the scenario `name`.

    The margin only carries detours: a plan can change no turn or signal outside the area.
    """
    check_new_name(name)
    if not whole.can_be_simulated:
        raise InputError(f"{whole.name} has no lanes or signals, so no area can be cut from it.")
    if margin_m is not None and not margin_m >= 0:  # this also refuses NaN
        raise SettingsError({"margin": "should be 0 or more metres."})
    if margin_m is None:
        margin_m = USUAL_MARGIN_M
    in_area = area_junctions(whole, area)
    kept = with_margin(whole, in_area, margin_m)

    def part_of(scenario: Scenario) -> ScenarioSource:
        return _Cut(scenario, in_area, kept).source(name)

    if whole.settings.cases:
        # A case that is based on a period states only how it differs, so it needs no cutting.
        periods = [case for case in whole.settings.cases if not case.based_on]
        derived = [case for case in whole.settings.cases if case.based_on]
        parts = {case: part_of(assemble(case_source(whole.source, case.name))) for case in periods}
        joined = joined_periods(parts)
        source = with_cases(joined, [*joined.settings.cases, *derived])
    else:
        source = part_of(whole)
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


def _junction_by_signal(whole: Scenario, area: Set[str], kept: Set[str]) -> dict[str, str]:
    """A kept junction of each signal that has one. If it runs several, one in the area wins."""
    area_last = sorted(whole.network.movements.values(), key=lambda turn: turn.junction in area)
    return {
        str(connection.signal): movement.junction
        for movement in area_last
        for connection in movement.connections
        if connection.signal in whole.network.signals and movement.junction in kept
    }


class _Cut:
    """Edits a copy of a scenario file down to a part, and gathers the files that this names."""

    def __init__(self, whole: Scenario, area: Set[str], kept: Set[str]) -> None:
        """`area` has the junctions that a plan may change. `kept` also has those of the margin."""
        self._whole = whole
        self._area = area
        self._kept = kept
        self._junction_by_signal = _junction_by_signal(whole, area, kept)
        self._document: dict[str, Any] = whole.settings.document()
        self._files: dict[str, bytes] = {}

    def source(self, name: str) -> ScenarioSource:
        self._cut_notes()
        self._describe()
        # Crash records are kept whole, since they tell the years that are covered.
        self._keep_file(self._whole.settings.crashes.records)
        self._keep_file(self._whole.settings.crashes.matches)
        self._cut_network()
        demand = self._whole.settings.demand
        if isinstance(demand, CountDemandSettings) and not (demand.files or demand.matrices):
            self._cut_counts(demand)
        else:
            self._cut_trips()
        self._limit_candidates()
        self._lock_signals()
        self._document.get("lanes", {}).pop("pins", None)
        return ScenarioSource(name, parse_settings(self._document, name), self._files)

    def _keep_file(self, name: str | None) -> None:
        """Copies a file of the whole scenario, if a setting names one."""
        if name:
            self._files[name] = self._whole.source.files[name]

    def _add_not_honoured(self, phrase: str) -> None:
        self._document["network"].setdefault("not_honoured", []).append(phrase)

    def _cut_notes(self) -> None:
        """Drops what the notes and warnings say of junctions that are not kept."""
        settings = self._whole.settings
        cut_by_sentence = {
            note.sentence: note.within(self._kept) for note in settings.about.note_places
        }

        def cut(sentences: Sequence[str], prefix_if_unplaced: str = "") -> list[str]:
            remaining = []
            for sentence in sentences:
                if sentence not in cut_by_sentence:
                    remaining.append(prefix_if_unplaced + sentence)
                elif note := cut_by_sentence[sentence]:
                    remaining.append(note.sentence)
            return remaining

        document = self._document
        document["notes"] = cut(settings.about.notes)
        document["warnings"] = cut(settings.about.warnings)
        document["note_places"] = [note.model_dump() for note in cut_by_sentence.values() if note]
        if isinstance(settings.network, SumoNetworkSettings) and settings.network.not_honoured:
            not_honoured = cut(settings.network.not_honoured, "in the whole model, ")
            document["network"]["not_honoured"] = not_honoured

    def _describe(self) -> None:
        if "account" in self._document:
            self._document["account"]["is_of_larger_area"] = True
        junctions = self._junction_by_signal.values()
        area_count = sum(junction in self._area for junction in junctions)
        area_signals = counted(area_count, "signal")
        margin_signals = counted(len(junctions) - area_count, "signal")
        description = f"A study area with {area_signals}. {self._whole.settings.about.description}"
        self._document["description"] = description.strip()
        self._document["notes"].append(
            f"The area is cut out with a margin for detours, in which {margin_signals} and all "
            "turns stay as they are. Notes that name no junction are about the whole network."
        )

    def _cut_network(self) -> None:
        model = ModelFiles(self._whole.source)
        if self._document["network"]["kind"] == "grid":
            model.net = parse_xml(build_net_file(self._whole.network), "the built network")
            self._document["network"] = {"kind": "sumo"}
        network = self._document["network"]
        net = part_of_net(model.net, self._kept)
        additional = self._additional_file(model, net)
        self._keep_file(network.get("config"))
        self._keep_file(network.get("synchro"))
        if name := network.get("junctions"):
            self._files[name] = write_junctions(self._kept_junctions(model.junctions))
        self._files["area.net.xml"] = tostring(net, "utf-8")
        self._files["area.add.xml"] = tostring(additional, "utf-8")
        network.pop("weight_files", None)
        network["file"] = "area.net.xml"
        network["additional_files"] = ["area.add.xml"]
        if model.catalog.others:
            tags = abridged([f"<{tag}>" for tag in model.catalog.others])
            self._add_not_honoured(f"{tags} of the whole network")

    def _additional_file(self, model: ModelFiles, net: Element) -> Element:
        """The kept signals' programs and schedules, after the detectors that they read."""
        signalling = []
        for element in model.catalog.signalling:
            signal = element.get("junctionID", element.get("id"))
            # A WAUT is a schedule by the time of day, which names no signal.
            if element.tag == "WAUT" or signal in self._junction_by_signal:
                signalling.append(element)
        additional = Element("additional")
        additional.extend(model.catalog.detectors_of([*net.findall("tlLogic"), *signalling]))
        additional.extend(signalling)
        return additional

    def _kept_junctions(self, junctions: Junctions) -> Junctions:
        return Junctions(
            layouts=tuple(layout for layout in junctions.layouts if layout.id in self._kept),
            controllers=tuple(
                controller
                for controller in junctions.controllers
                if controller.signal in self._junction_by_signal
            ),
        )

    def _cut_counts(self, settings: CountDemandSettings) -> None:
        """Keeps the counts inside the cut, to which the trips will be fitted anew."""
        files = self._whole.source.files
        links = self._whole.network.links
        matches = {}
        if settings.matches:
            matches = read_matches(files[settings.matches], settings.matches)
        if unmatched := [name for name, match in matches.items() if not match.junction]:
            self._document["notes"].append(
                f"Unmatched counts are not kept: {abridged(unmatched, 20)}."
            )
        matches = {name: match for name, match in matches.items() if match.junction in self._kept}
        readings = [
            reading
            for reading in read_stored(files[settings.counts], settings.counts)
            if reading.site.name in matches or self._names_kept_approach(reading)
        ]
        if not any(reading.vehicles for reading in readings):
            raise SettingsError({"area": "no traffic was counted in it."})
        self._files[settings.counts] = write_counts(readings)
        self._document["demand"]["volumes"] = [
            [from_link, *rest]
            for from_link, *rest in settings.volumes
            if links[from_link].to_junction in self._kept
        ]
        self._keep_file(settings.pedestrians)
        if settings.matches:
            self._files[settings.matches] = write_matches(matches)

    def _names_kept_approach(self, reading: Reading) -> bool:
        """Whether the reading names its links, and the first of them leads to a kept junction."""
        if not reading.column.links:
            return False
        link = self._whole.network.links.get(reading.column.links[0])
        return link is not None and link.to_junction in self._kept

    def _cut_trips(self) -> None:
        whole = self._whole
        trips, unfinished_count = trips_within(whole, self._kept)
        if not trips:
            raise SettingsError({"area": "no trip passes through it."})
        self._files["area.rou.xml"] = write_trips(trips, whole.network)[1]
        self._document["demand"] = {
            "kind": "files",
            "files": ["area.rou.xml"],
            "begin_s": whole.begin_s,
        }
        self._document.pop("driver", None)
        self._document["routing"] = {"rerouting_share": 0}
        self._document.setdefault("simulation", {})["recovery_minutes"] = _RECOVERY_MINUTES
        self._document["notes"].append(
            f"Its trips are those of seed {SEED}, with the routes and the times of entry that the "
            "queue model gave them in the whole network. They make no stops."
        )
        self._document["network"]["as_given"] = True
        if whole.has_synthetic_demand:
            self._add_not_honoured("real demand, since the trips are made up")
        if unfinished_count:
            unfinished = counted(unfinished_count, "trip")
            self._add_not_honoured(f"the rest of {unfinished} unfinished in the whole network")

    def _limit_candidates(self) -> None:
        """Lets only the area's turns be banned."""
        whole = self._whole
        outside = {candidate.junction for candidate in whole.candidates()} - self._area
        excluded = outside | whole.never_banned
        candidates = self._document.setdefault("candidates", {})
        if whole.listed_turns:
            candidates["turns"] = [
                list(turn)
                for turn in whole.listed_turns
                if whole.network.movements[turn].junction in self._area
            ]
            if not candidates["turns"]:  # an empty list stands for all left turns
                excluded |= self._area
        candidates["exclude"] = sorted(excluded & self._kept, key=natural_order)

    def _lock_signals(self) -> None:
        """Lets only the area's signals be retimed, and records the cycles that they share."""
        network = self._whole.network
        rules = self._whole.settings.signals
        signals = self._junction_by_signal
        in_margin = {signal for signal, junction in signals.items() if junction not in self._area}
        reaching_beyond_the_cut = {
            str(connection.signal)
            for movement in network.movements.values()
            for connection in movement.connections
            if connection.signal in signals and movement.junction not in self._kept
        }
        # The user may lock a signal by its id, or by that of its junction.
        by_user = {name for name in rules.locked if name in signals or name in signals.values()}
        locked = in_margin | reaching_beyond_the_cut | by_user
        self._document.setdefault("signals", {})["locked"] = sorted(locked, key=natural_order)
        if shared_cycles_s := cycles_shared(network, signals.keys() - locked, rules):
            self._document["signals"]["outside_cycles_s"] = shared_cycles_s
