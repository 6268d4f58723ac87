"""The safety rules, checked from outside: on the states that SUMO records, with no code of ours."""

import math
import random
import re
from dataclasses import replace
from itertools import permutations

import pytest

from engine.api import Plan
from engine.sumo.scenario_net import retimable_signals
from tests.signals.junctions import (
    OPPOSITE,
    PHASINGS,
    junction,
    lengths_s,
    letters_by_movement,
    nodes_of,
)
from tests.synchro_town import imported, turn

PRETIMED, ACTUATED, COORDINATED = 0, 1, 3


def cross(one, other):
    """Among lefts and throughs, by the compass."""
    if one[:2] == other[:2]:
        return False
    return OPPOSITE[one[:2]] != other[:2] or one[2] != other[2]


def hazards(model, phasing, letters):
    """SUMO switches on whole seconds, so an interval may show up to one less."""
    cells, served = model.cells["Phases"][1], PHASINGS[phasing][1]
    main = {name: shown for name, shown in letters.items() if name[2] != "R"}

    def least_s(name, *records):
        columns = [f"D{n}" for n in re.findall(r"\d", served[name])]
        return math.floor(min(sum(cells[r][column] for r in records) for column in columns))

    for name, shown in letters.items():
        if re.search("[Gg][rs]", shown):
            yield f"{name} has no yellow"
    for name, shown in main.items():
        if min(lengths_s(shown, "y"), default=99) < least_s(name, "Yellow"):
            yield f"{name} has a short yellow"
        if min(lengths_s(shown.replace("g", "G"), "G"), default=99) < least_s(name, "MinGreen"):
            yield f"{name} has a short green"
    for one, other in (pair for pair in permutations(main, 2) if cross(*pair)):
        is_opposed_left = one[2] == "L" and other == OPPOSITE[one[:2]] + "T"
        may_meet = is_opposed_left and "(" in served[one]
        pairs = {a + b for a, b in zip(main[one], main[other], strict=True)}
        # Whichever of the two comes first here, a permitted left may be on green or yellow.
        is_permitted_pair = OPPOSITE[one[:2]] == other[:2] and "(" in served[one] + served[other]
        if "GG" in pairs or ("gG" in pairs and not may_meet):
            yield f"{one} and {other} conflict"
        if "Gy" in pairs and not is_permitted_pair:
            yield f"{one} has green during the yellow of {other}"
        for ending in re.finditer("Gy", main[one]):
            clearance = slice(ending.start(), ending.start() + 1 + least_s(one, "Yellow", "AllRed"))
            if re.search("[^G]G", main[other][clearance]):
                yield f"{other} starts before {one} has cleared"
        for ending in re.finditer("gy", main[one]) if is_opposed_left else ():
            if main[other][ending.start() + 1] == "G":
                yield f"{one} is in a yellow trap"


def retimed(scenario, chance, bans=frozenset()):
    signals = scenario.built(retimable_signals)
    for sequence in signals.sequences("1", signals.closed("1", bans)):
        weights = [chance.random() ** 2 for _ in sequence.states]
        cycle_s = 5 * math.ceil(sequence.shortest_cycle_s / 5) + chance.choice([15, 30, 45])
        cycle_s = min(cycle_s, signals.rules.max_cycle_s)
        timing = sequence.timing(sequence.fitted(weights, cycle_s).tolist(), chance.randrange(60))
        assert signals.faults(timing, bans) == []
        yield Plan(bans, timings=frozenset({timing}))


@pytest.mark.parametrize("control", [PRETIMED, ACTUATED, COORDINATED])
@pytest.mark.parametrize("phasing", PHASINGS)
def test_no_retiming_shows_a_conflict_a_trap_or_a_short_clearance(tmp_path, phasing, control):
    model = junction(phasing, control, seed=control)
    scenario, chance = imported(model, tmp_path), random.Random(control)
    plans = list(retimed(scenario, chance))
    assert plans
    for plan in dict.fromkeys([plans[0], plans[-1]]):
        letters = letters_by_movement(scenario, plan, tmp_path, end_s=700)
        assert set(hazards(model, phasing, letters)) == set()
        assert all("G" in shown or "g" in shown for shown in letters.values())
        (timing,) = plan.timings
        assert all(phase.split_s % 1 == 0 and phase.split_s >= 15.5 for phase in timing.phases)


@pytest.mark.parametrize("phasing", ["lead", "lag, also permitted", "overlaps"])
def test_nor_does_a_controller_that_loses_a_phase(tmp_path, phasing):
    model = junction(phasing, COORDINATED)
    scenario = imported(model, tmp_path, median_openings="Main St")
    plan = next(
        retimed(scenario, random.Random(1), frozenset({turn(scenario, *nodes_of("EBL")).id}))
    )
    assert 5 not in [phase.number for timing in plan.timings for phase in timing.phases]
    letters = letters_by_movement(scenario, plan, tmp_path, end_s=700)
    assert set(letters.pop("EBL")) == {"r"}
    assert set(hazards(model, phasing, letters)) == set()


def with_splits(controller, **changes_s):
    splits_s = {p.number: p.split_s + changes_s.get(f"d{p.number}", 0) for p in controller.phases}
    return controller.with_splits(splits_s, controller.offset_s)


def with_phase(controller, number, **values):
    phases = (replace(p, **values) if p.number == number else p for p in controller.phases)
    return replace(controller, phases=tuple(phases))


def with_a_permitted_left(controller):
    heads = (replace(h, permitted=(2,)) if h.name == "EBL" else h for h in controller.heads)
    return replace(controller, heads=tuple(heads))


@pytest.mark.parametrize(
    ("phasing", "spoil", "fault", "hazard"),
    [
        (
            "lag, also permitted",
            lambda c: with_splits(c, d2=-4, d1=4),
            "yellow trap",
            "yellow trap",
        ),
        ("lead", lambda c: with_phase(c, 1, yellow_s=1), "its yellow", "short yellow"),
        ("lead", lambda c: with_phase(c, 1, red_s=0), "its red clearance", "has cleared"),
        ("lead", lambda c: with_splits(c, d1=-18, d2=18), "split of under", "short green"),
        ("lead", with_a_permitted_left, "becomes permitted", "conflict"),
    ],
)
def test_the_checker_refuses_what_sumo_shows_to_be_unsafe(tmp_path, phasing, spoil, fault, hazard):
    model = junction(phasing, PRETIMED, seed=5)
    scenario = imported(model, tmp_path)
    spoilt = spoil(scenario.network.signals["1"])
    assert fault in " ".join(scenario.built(retimable_signals).faults(spoilt, frozenset()))
    letters = letters_by_movement(scenario, Plan(timings=frozenset({spoilt})), tmp_path, end_s=400)
    assert hazard in " ".join(hazards(model, phasing, letters))
