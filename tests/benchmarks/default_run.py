"""What the default run on grid-8x8 costs, and what its plan is worth in SUMO."""

from engine.analysis.paired import paired_change
from engine.api import evaluate, load_scenario, optimize
from engine.models import create_model
from engine.reports.run_warnings import agreement_sentence
from engine.runs.records import Step
from engine.runs.store import Store
from engine.wording import change_with_interval
from tests.benchmarks.harness import print_header, print_row

CENTRAL_6X6 = [f"{column}{row}" for column in "BCDEFG" for row in range(2, 8)]


def cost_in_sumo_evaluations(scenario, run):
    """The SUMO evaluations, and the screen's time in units of one."""
    with Store() as store:
        models = [model for step in Step for model in store.trials(run.id).table(step)["model"]]
        sumo_s, queue_s = (
            store.evaluations.typical_duration_s(create_model(name, scenario))
            for name in ("sumo", "queue")
        )
    return models.count("sumo"), models.count("queue") * queue_s / sumo_s


def main():
    scenario = load_scenario("grid-8x8")
    run = optimize(scenario)
    plt, rlt, optimized = run.result.comparison
    print(run.result.verdict, agreement_sentence(run.result.screening), *optimized.bans)
    print(
        "{} SUMO evaluations, and {:.1f} for the screen".format(
            *cost_in_sumo_evaluations(scenario, run)
        )
    )
    central = evaluate(scenario, scenario.plan(CENTRAL_6X6), seeds=optimized.seeds)
    others_s = {
        "PLT": plt.travel_time_by_seed_s,
        "RLT": rlt.travel_time_by_seed_s,
        "Central 6×6": [outcome.total_travel_time_s for outcome in central.values()],
    }
    print_header("Against", "Its vehicle-hours", "The run's plan (95% interval)")
    for name, times_s in others_s.items():
        own_s = optimized.travel_time_by_seed_s[: len(times_s)]  # RLT has fewer seeds
        change = paired_change(times_s, own_s)
        print_row(
            name,
            f"{sum(times_s) / len(times_s) / 3600:,.1f}",
            change_with_interval(change.change_pct, change.ci95_pct),
        )


if __name__ == "__main__":
    main()
