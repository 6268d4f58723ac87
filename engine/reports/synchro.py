"""The way back to Synchro: the scenario's own UTDF file, with a plan written into it."""

from collections import Counter

from engine.analysis.moved_volumes import moved_volumes, openings_used
from engine.demand.fit import fitted_demand
from engine.formats.sumo.crossings import read_conflicts
from engine.importing.utdf.writer import Changes, with_plan
from engine.models.edited_network import EditedNetwork
from engine.network.places import junction_labels
from engine.sumo.scenario_net import ScenarioNet
from engine.wording import abridged

FILE_NAME = "UTDF.csv"


def synchro_file(edited: EditedNetwork) -> tuple[bytes, str] | None:
    """The file, and a paragraph on it. None unless the scenario was built from one."""
    scenario = edited.scenario
    if not (name := getattr(scenario.settings.network, "synchro", "")):
        return None
    moved_vph = moved_volumes(edited)
    freed = Counter(lane.through for lane in edited.through_lanes())
    changes = Changes(edited.plan.bans, moved_vph, freed, edited.timings())
    foes = read_conflicts(scenario.built(ScenarioNet).net).foes
    data, unwritten = with_plan(scenario.source.files[name], name, scenario.network, foes, changes)
    sentences = [
        f"{FILE_NAME} is your {name}, with only the banned lanes, the moved volumes and the "
        "timings changed. Turnplan reads it back, but it has not been opened in Synchro itself."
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
    if unwritten:
        sentences.append(
            f"It keeps today's timing at {abridged(unwritten, 50)}, whose phases cannot hold "
            "the new one. Enter those from the timing sheet."
        )
    return data, " ".join(sentences)
