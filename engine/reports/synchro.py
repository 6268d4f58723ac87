"""The way back to Synchro: the scenario's own UTDF file, with a plan written into it."""

from collections import Counter, defaultdict
from itertools import pairwise

from engine.demand.fit import fitted_demand
from engine.formats.sumo.crossings import read_conflicts
from engine.formats.sumo.scenario_net import ScenarioNet
from engine.formats.utdf.u_turns import OPENING
from engine.formats.utdf.writer import Changes, with_plan
from engine.models.edited_network import EditedNetwork
from engine.network.elements import CAR, MovementId
from engine.wording import abridged

FILE_NAME = "UTDF.csv"


def synchro_file(edited: EditedNetwork) -> tuple[bytes, str] | None:
    """The file, and a paragraph on it. None unless the scenario was built from one."""
    scenario = edited.scenario
    if not (name := getattr(scenario.settings.network, "synchro", "")):
        return None
    moved_vph = _moved_vph(edited)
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
    turning = {
        scenario.network.movements[turn].junction for turn, vph in moved_vph.items() if vph > 0
    }
    if openings := sorted(junction for junction in turning if f"{OPENING}U" in junction):
        sentences.append(
            f"Detours use the median openings {abridged(openings, 50)}, which it lacks."
        )
    if unwritten:
        sentences.append(
            f"It keeps today's timing at {abridged(unwritten, 50)}, whose phases cannot hold "
            "the new one. Enter those from the timing sheet."
        )
    return data, " ".join(sentences)


def _moved_vph(edited: EditedNetwork) -> dict[MovementId, float]:
    """What each turn gains, or loses, on a mean day."""
    moved: dict[MovementId, float] = defaultdict(float)
    if demand := fitted_demand(edited.scenario):
        for route, vehicles in zip(demand.routes, demand.mean_flows.tolist(), strict=True):
            if (detour := edited.detoured(route, CAR)) != route:
                for sign, links in ((-1, route), (1, detour)):
                    for turn in map(MovementId._make, pairwise(links)):
                        moved[turn] += sign * vehicles / demand.survey.period.hours
    return {turn: round(vph, 6) for turn, vph in moved.items()}
