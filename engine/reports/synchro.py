"""The way back to Synchro: the scenario's own UTDF file, with a plan written into it."""

from collections import Counter
from typing import NamedTuple

from engine.analysis.controller_changes import controller_changes
from engine.analysis.moved_volumes import moved_volumes, openings_used
from engine.demand.fit import fitted_demand
from engine.formats.utdf.editing import ChangedCell
from engine.formats.utdf.writer import Changes, with_plan
from engine.formats.utdf.writing_lanes import Movements
from engine.models.edited_network import EditedNetwork
from engine.network.places import junction_labels
from engine.sumo.scenario_net import ScenarioNet
from engine.wording import abridged, counted

FILE_NAME = "UTDF.csv"


class SynchroFile(NamedTuple):
    data: bytes
    paragraph: str
    changed_cells: list[str]  # a line for each


def synchro_file(edited: EditedNetwork) -> SynchroFile | None:
    """None unless one gave the scenario its network or its timings."""
    scenario = edited.scenario
    if not (name := getattr(scenario.settings.network, "synchro", "")):
        return None
    moved_vph = moved_volumes(edited)
    freed = Counter(lane.through for lane in edited.through_lanes())
    every = controller_changes(scenario, edited.plan).values()
    changed = [change for change in every if change.changes_timing]
    controllers = [change.new for change in changed if change.is_in_the_files_phases]
    data, cells = with_plan(
        scenario.source.files[name],
        name,
        Movements(scenario.network, scenario.built(ScenarioNet).stated_layouts),
        Changes(edited.plan.bans, moved_vph, freed, controllers),
    )
    sentences = [
        f"{FILE_NAME} is your {name}, with only the banned lanes, the moved volumes and the "
        "timings changed. Turnplan reads it back, but it has not been opened in Synchro itself.",
        f"It differs in {counted(len(cells), 'cell')}" + (", listed below." if cells else "."),
    ]
    if edited.plan.bans and not fitted_demand(scenario):
        sentences.append("The demand is not the file's, so no volume is moved to a detour.")
    if moved_vph:
        sentences.append(
            "The moved volumes are those of the fitted trips. They are added to the file's own "
            "volumes, even where a count sheet replaced those."
        )
    if openings := openings_used(scenario.network, moved_vph):
        names = [junction_labels(scenario.network)[each] for each in openings]
        sentences.append(f"Detours use the median openings {abridged(names, 50)}, which it lacks.")
    if unwritten := [change.new.signal for change in changed if not change.is_in_the_files_phases]:
        sentences.append(
            f"It keeps today's timing at {abridged(unwritten, 50)}, whose phases cannot hold "
            "the new one. Enter those from the timing sheet."
        )
    return SynchroFile(data, " ".join(sentences), list(map(_line, cells)))


def _line(cell: ChangedCell) -> str:
    place = " ".join([cell.record, *([] if cell.column == "DATA" else [cell.column])])
    before, after = cell.before or "blank", cell.after or "blank"
    return f"[{cell.section}] node {cell.node}, {place}: {before} -> {after}"
