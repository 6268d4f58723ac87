"""Each controller as it is, and under a plan. Sheets and exports all read their values here."""

from collections.abc import Mapping
from typing import NamedTuple

from engine.analysis.timing_sheet import differ
from engine.formats.csv_writer import write_csv
from engine.formats.sumo.crossings import read_conflicts
from engine.formats.utdf.records import UtdfFile
from engine.importing.utdf.reading_back import controllers_in, read_back
from engine.models.edited_network import apply_plan
from engine.network.controller import Controller, Mode, Recall
from engine.network.fixed_time import SignalControl
from engine.network.places import signal_names
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.settings import SumoNetworkSettings
from engine.signals.derived_controllers import derived_controller
from engine.sumo.scenario_net import ScenarioNet

_HEADINGS = (
    *("Signal", "Timing", "Phase", "Minimum green (s)", "Maximum green (s)", "Yellow (s)"),
    *("Red clearance (s)", "Walk (s)", "Pedestrian clearance (s)", "Split (s)", "Cycle (s)"),
    *("Offset (s)", "Name", "Controller", "Control", "Barrier", "Ring", "Position", "Movements"),
    *("Passage (s)", "Minimum split (s)", "Recall", "Reference", "Reference phases"),
    *("Permitted movements", "Dual entry", "Inhibit max"),
)


class ControllerChange(NamedTuple):
    present: Controller
    new: Controller
    is_in_the_files_phases: bool  # else the new one is derived from a SUMO program

    @property
    def changes_timing(self) -> bool:
        return differ(self.present, self.new)


def controller_changes(scenario: Scenario, plan: Plan) -> dict[str, ControllerChange]:
    """By signal, for all but those programs that have rules of their own."""
    edited = apply_plan(scenario, plan)
    network, changed = edited.scenario.network, edited.timings()
    stated, found = edited.scenario.built(stated_controllers), {}
    for signal, control in network.signals.items():
        if not control.is_editable:
            continue
        present = stated.get(signal) or _derived(control, edited.scenario)
        new = changed.get(signal, present)
        if not isinstance(new, Controller) and signal in stated:
            new = read_back(present, new, edited.plan.bans) or new
        is_stated = signal in stated and isinstance(new, Controller)
        found[signal] = ControllerChange(present, _derived(new, edited.scenario), is_stated)
    return found


def _derived(control: SignalControl, scenario: Scenario) -> Controller:
    if isinstance(control, Controller):
        return control
    return derived_controller(control, scenario.network)


def stated_controllers(scenario: Scenario) -> Mapping[str, Controller]:
    """Those that the user's files state, by signal."""
    network, settings = scenario.network, scenario.settings.network
    if isinstance(settings, SumoNetworkSettings) and settings.synchro and not settings.junctions:
        file = UtdfFile(scenario.source.files[settings.synchro], settings.synchro)
        return controllers_in(file, network, read_conflicts(scenario.built(ScenarioNet).net).foes)
    return {n: each for n, each in network.signals.items() if isinstance(each, Controller)}


def controllers_csv(scenario: Scenario, plan: Plan) -> bytes:
    """Every controller as it is, and those that change as they would be."""
    names, rows = signal_names(scenario.network), list[tuple[str | float, ...]]()
    for signal, change in controller_changes(scenario, plan).items():
        rows += _rows(change.present, "present", names.get(signal, signal))
        if change.changes_timing:
            rows += _rows(change.new, "new", names.get(signal, signal))
    return write_csv([_HEADINGS, *rows])


def _rows(controller: Controller, when: str, name: str) -> list[tuple[str | float, ...]]:
    references = " ".join(str(phase.number) for phase in controller.references)
    return [
        (
            *(controller.signal, when, phase.number, phase.min_green_s or "", phase.max_green_s),
            *(phase.yellow_s, phase.red_s, phase.walk_s or "", phase.pedestrian_clearance_s or ""),
            *(phase.split_s, controller.cycle_s, controller.offset_s, name, controller.id),
            *(controller.mode, phase.barrier, phase.ring, phase.position),
            ", ".join(head.name for head in controller.heads_in(phase)),
            *(phase.passage_s or "", phase.min_split_s or ""),
            Recall.MAXIMUM if controller.mode is Mode.PRETIMED else phase.recall,
            *(controller.reference, references),
            ", ".join(head.name for head in controller.heads if phase.number in head.permitted),
            *("yes" if own else "no" for own in (phase.has_dual_entry, phase.inhibits_max)),
        )
        for phase in sorted(controller.phases, key=lambda each: each.number)
    ]
