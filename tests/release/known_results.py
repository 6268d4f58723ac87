"""Small cases that use each model's main mechanisms, for `test_model_versions.py`."""

from engine.api import Plan, evaluate
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.scenario.library import example_files
from tests import sumo_town, synchro_town, tntp_town
from tests.loaded_junctions import having, signal
from tests.signals.arterial import arterial
from tests.support import grid


def _protected(**tables):
    return grid(3, 60, 2, tables, left_phasing="protected", lanes=3)


def _permitted():
    return grid(3, 90, 2)


def _redesigned():
    return _protected(bans={"effect": "redesign"})


CASES = {
    "sumo": (_permitted, _protected, _redesigned),
    "queue": (_permitted, _protected, _redesigned),
    "ue": (_permitted, tntp_town.grid),
    "sue": (_permitted, tntp_town.grid),
    "signal-sue": (_redesigned,),
    "capacity": (_protected,),
}


def results(model):
    """The total time and distance of each case, with its middle candidate banned."""
    found = []
    for scenario in (case() for case in CASES[model]):
        candidates = scenario.candidates()
        plan = scenario.plan([candidates[len(candidates) // 2].id])
        outcome = evaluate(scenario, plan, model=model)[1]
        found += [outcome.total_travel_time_s, outcome.total_distance_m]
    return found


def results_with_own_traffic(model, folder):
    """The total time on fixed routes, at an actuated SUMO signal, with counts and an incident."""
    routes = '<routes><route id="r" edges="WX XN"/><flow id="f" route="r" end="300" period="9"/>'
    routes += '<flow id="g" from="FE" to="XW" end="300" period="5"/></routes>'
    fixed = import_scenario([sumo_town.write(folder, routes)], "fixed")
    fitted = import_scenario(example_files(), "fitted", options=ImportOptions(period="16:00-16:15"))
    closure = {"incident": {"street": "B2:NB", "start_minute": 0, "minutes": 2}}
    scenarios = fixed, arterial(control="actuated"), fitted, grid(3, 90, 2, closure)
    return [evaluate(each, Plan(), model=model)[1].total_travel_time_s for each in scenarios]


def results_with_hcm_drivers(model, folder):
    """The total time on a grid, at actuated signals with fitted trips, and with permitted lefts."""
    scenarios = (
        grid(3, 90, 2, {"driver": {"gap_acceptance": "hcm"}}),
        synchro_town.imported(synchro_town.corridor(control=3), folder, "actuated"),
        synchro_town.imported(having(signal(), EBL=300, WBT=900), folder, "permitted"),
    )
    return [evaluate(each, Plan(), model=model)[1].total_travel_time_s for each in scenarios]
