"""A user's program, written against all that docs/python-api.md named at commit 137be4c."""

from engine.api import (
    InputError,
    Outcome,
    Plan,
    Run,
    Scenario,
    TurnplanError,
    evaluate,
    get_run,
    load_scenario,
    optimize,
)


def main(*overrides):
    small = ["network.size=3", "demand.duration_minutes=1", "assignment.most_iterations=900"]
    scenario = load_scenario(
        "grid-4x4", overrides=[*small, "assignment.lane_capacity_vph=1500", *overrides]
    )
    centre = scenario.candidates(unit="junction")[2]
    plan = Plan(bans=frozenset(centre.movements))
    simulated = evaluate(scenario, plan, seeds=[1, 2])
    (static,) = evaluate(scenario, scenario.plan("all"), model="ue").values()
    run = optimize(
        scenario,
        scheduler=None,
        method="pbil",
        model="ue",
        confirm=False,
        max_bans=2,
        time_limit_s=60,
        max_added_distance_pct=50,
        options={"population": 4, "max_generations": 2},
    )
    try:
        scenario.plan("Z9")
    except InputError as error:
        refusal = isinstance(error, TurnplanError), str(error)
    outcome, details, network = simulated[2], simulated[2].details, scenario.network
    counts = outcome.trips, outcome.unfinished, outcome.teleports, outcome.banned_turn_uses
    balance = static.equilibrium
    return {
        "types": [isinstance(*each) for each in [(scenario, Scenario), (outcome, Outcome)]],
        "names": [scenario.name, centre.id, sorted(map(list, plan.bans))[0]],
        "plans": len({plan, scenario.plan("B2"), scenario.plan(["B2"]), Plan()}),
        "no bans": scenario.plan("none") == Plan(),
        "seeds": list(simulated),
        "simulated": [outcome.total_travel_time_s, outcome.total_distance_m, *counts],
        "details": [
            len(details.link_vehicles) == len(details.link_delay_s) == len(network.links),
            len(details.movement_vehicles) == len(details.movement_delay_s),
            len(details.movement_vehicles) == len(network.movements),
            len(details.trip_time_s) == outcome.trips,
            len(static.details.trip_weights) == len(static.details.trip_time_s),
        ],
        "static": [balance.total_cost, balance.free_flow_time_s, balance.beckmann],
        "converged": [balance.converged, balance.gap < 1e-6],
        "run": [isinstance(run, Run), run.state == "done", run.error, get_run(run.id) == run],
        "json": {key: run.to_json()[key] for key in ("scenario_hash", "best", "evaluations")},
        "refusal": list(refusal),
    }
