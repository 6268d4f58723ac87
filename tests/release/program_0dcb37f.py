"""A user's program, written against what docs/python-api.md added by commit 0dcb37f."""

import turnplan


def main():
    """It expects that release's data folder."""
    scenario = turnplan.load_scenario("area")
    turns = scenario.candidates(unit="movement")
    by_seed = turnplan.evaluate(scenario, scenario.plan(turns[0].id), seeds=[1], model="sumo")
    run = turnplan.optimize(
        turnplan.load_scenario("corridor", ["signals.max_cycle_s=110"]),
        retime=True,
        unit="movement",
        budget=40,
        max_bans=1,
        worthwhile_pct=2,
        ban_threshold_pct=0.5,
        confirm=False,
    )
    told = turnplan.get_run(run.id).to_json()
    try:
        turnplan.load_scenario("nowhere")
    except turnplan.InputError as error:
        is_refused = isinstance(error, turnplan.TurnplanError)
    return {
        "names": sorted(turnplan.__all__),
        "turns": [each.id for each in turns],
        "simulated": [by_seed[1].total_travel_time_s, by_seed[1].trips],
        "run": [run.state, run.error, told["scenario_hash"]],
        "labels": [each["label"] for each in told["comparison"]],
        "keys": sorted(told),
        "refused": is_refused,
    }
