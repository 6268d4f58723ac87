"""One made-up Synchro junction under each usual kind of phasing, and what SUMO shows there."""

import random
import subprocess
from itertools import groupby
from xml.etree import ElementTree

from engine.sumo.programs import program_path
from tests.support import write_simulation
from tests.synchro_town import LEFT_OF, RIGHT_OF, corridor, turn

# The neighbour from which each approach comes, and that to which each heading leads.
FROM = {"EB": 90, "WB": 91, "NB": 11, "SB": 21}
TO = {"EB": 91, "WB": 90, "NB": 21, "SB": 11}
OPPOSITE = {"EB": "WB", "WB": "EB", "NB": "SB", "SB": "NB"}

_THROUGHS = {"EBT": "2", "WBT": "6", "NBT": "8", "SBT": "4"}
_ARROWS = {"EBL": "5", "WBL": "1", "NBL": "3", "SBL": "7"}
_BOTH = {"EBL": "5 (2)", "WBL": "1 (6)", "NBL": "(8)", "SBL": "(4)"}
_SIDE_PERMITTED = {"EBL": "5", "WBL": "1", "NBL": "(8)", "SBL": "(4)"}

# By name: each barrier group's rings, and the phases of each movement. Brackets mean permitted.
PHASINGS = {
    "lead": ([[[1, 2], [5, 6]], [[3, 4], [7, 8]]], _THROUGHS | _ARROWS),
    "lead, also permitted": ([[[1, 2], [5, 6]], [[4], [8]]], _THROUGHS | _BOTH),
    "lag, also permitted": ([[[2, 1], [6, 5]], [[4], [8]]], _THROUGHS | _BOTH),
    "lead-lag": ([[[1, 2], [6, 5]], [[4], [8]]], _THROUGHS | _SIDE_PERMITTED),
    "split": (
        [[[1, 2], [5, 6]], [[4], []], [[8], []]],
        _THROUGHS | {"EBL": "5", "WBL": "1", "NBL": "8", "SBL": "4"},
    ),
    "overlaps": (
        [[[5, 2, 3, 4]]],
        {"EBL": "5 (2)", "EBT": "5 2", "WBL": "(2)", "WBT": "2", "SBR": "5 (4)"}
        | {"NBL": "3", "NBT": "3", "SBL": "4", "SBT": "4"},
    ),
    "three legs": (
        [[[2], [5, 6]], [[4], []]],
        {"EBL": "5 (2)", "EBT": "2", "WBT": "6", "SBL": "4", "SBR": "5 (4)"},
    ),
}


def nodes_of(movement):
    approach = movement[:2]
    heading = {"L": LEFT_OF[approach], "T": approach, "R": RIGHT_OF[approach]}[movement[2]]
    return FROM[approach], 1, TO[heading]


def junction(phasing, control, seed=1, scale=1):
    """Its clearances and volumes are random. Phases that end at one barrier clear alike."""
    groups, served = PHASINGS[phasing]
    model, chance = corridor(1), random.Random(seed)
    for approach in FROM:
        volumes = [chance.randint(*own) * scale for own in ((20, 110), (150, 380), (20, 70))]
        model.approach(1, approach, volumes, pocket=150)
    for movement, phases in served.items():
        protected = [int(n) for n in phases.split() if n.isdigit()]
        permitted = [int(n.strip("()")) for n in phases.split() if not n.isdigit()]
        cells = {f"Phase{n}": phase for n, phase in enumerate(protected, 1)}
        cells |= {f"PermPhase{n}": phase for n, phase in enumerate(permitted, 1)}
        model.set("Lanes", 1, movement, cells)
    if phasing == "three legs":
        _take_out_the_south_leg(model)
    model.cells["Phases"][1].clear()
    cycle_s = 0
    for barrier, rings in enumerate(groups, 1):
        length_s = 24 * max(map(len, rings)) + 8
        clearances = [
            (chance.choice([3, 3.5, 4.3, 5]), chance.choice([1, 1.5, 2.7])) for _ in "1234"
        ]
        for ring, numbers in enumerate(rings, 1):
            for position, number in enumerate(numbers, 1):
                yellow_s, red_s = clearances[len(numbers) - position]
                split_s, start_s = (
                    length_s / len(numbers),
                    cycle_s + (position - 1) * length_s / len(numbers),
                )
                values = {"BRP": f"{barrier}{ring}{position}", "MinGreen": 5 + number % 3}
                values |= {"MaxGreen": round(split_s - yellow_s - red_s, 1), "VehExt": 3}
                values |= {"Yellow": yellow_s, "AllRed": red_s, "MinSplit": 15.5}
                values |= {"Recall": 3 if number in (2, 6) or not control else 0}
                values |= {"Start": start_s, "End": start_s + split_s}
                model.set("Phases", 1, f"D{number}", values)
        cycle_s += length_s
    plan = {"Control Type": control, "Cycle Length": cycle_s}
    model.set("Timeplans", 1, "DATA", plan | {"Offset": model.cells["Phases"][1]["Start"]["D2"]})
    return model


def _take_out_the_south_leg(model):
    del model.nodes[11], model.cells["Links"][11]
    for row in model.cells["Links"][1].values():
        del row["NB"]
    for row in model.cells["Lanes"][1].values():
        for column in ("NBL", "NBT", "NBR", "SBT", "WBL", "EBR"):
            row.pop(column, None)
    model.set("Lanes", 1, "EBT", {"Shared": 0})
    model.set("Lanes", 1, "SBR", {"Lanes": 1})
    model.set("Links", 1, "WB", {"Lanes": 2})


def states_in_sumo(scenario, plan, folder, end_s):
    """By signal, its state in each second, as stock SUMO records it."""
    write_simulation(scenario, plan, 1, folder)
    programs = folder / "signals-and-stops.add.xml"
    root = ElementTree.parse(programs).getroot()
    ElementTree.SubElement(root, "timedEvent", type="SaveTLSStates", dest="states.xml")
    programs.write_bytes(ElementTree.tostring(root))
    command = [program_path("sumo"), "-c", "plan.sumocfg", "-e", str(end_s)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    states = {}
    for each in ElementTree.parse(folder / "states.xml").iter("tlsState"):
        states.setdefault(each.get("id"), []).append(each.get("state"))
    return states


def letters_by_movement(scenario, plan, folder, end_s=900):
    """Such as {"EBT": "GGGyyr"}, with a letter for each second."""
    states, letters = states_in_sumo(scenario, plan, folder, end_s)["1"], {}
    for movement in (approach + code for approach in FROM for code in "LTR"):
        if found := turn(scenario, *nodes_of(movement)):
            letters[movement] = "".join(s[found.connections[0].signal_index] for s in states)
    return letters


def lengths_s(letters, letter):
    """Of each whole stretch for which it is shown."""
    return [len(list(run)) for own, run in groupby(letters) if own == letter][1:-1]
