"""Where the queue model and SUMO differ most, movement by movement, with no ban.

Takes a network's name, and how many movements to list. Evaluations stay in your store.
"""

import sys

import numpy as np

from engine.models import create_model
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.store import Store
from engine.scenario.plan import Plan
from tests.benchmarks.harness import imported, print_header, print_row

SEEDS = (101, 102)


def means(outcomes):
    return {
        name: np.mean([getattr(each.details, name) for each in outcomes], axis=0)
        for name in ("movement_vehicles", "movement_delay_s", "link_delay_s")
    } | {"total_s": np.mean([each.total_travel_time_s for each in outcomes])}


def report(scenario, count, plan=Plan()):  # noqa: B008
    (stored,) = evaluate_plans(Store(), scenario, [plan], SEEDS, "sumo", with_details=True)
    model, network = create_model("queue", scenario), scenario.network
    both = sumo, queue = means(stored.values()), means([model.evaluate(plan, n) for n in SEEDS])
    print_header(scenario.name, "SUMO", "Queue model")
    for title, key in (("Vehicle-hours", "total_s"), ("Of delay on links", "link_delay_s")):
        print_row(title, *(f"{each[key].sum() / 3600:.1f}" for each in both))
    print_header("Movement", "Turn", "Link", "Vehicles", "Delay of each (s)", "Difference (h)")
    movements = list(network.movements.values())
    added_h = (queue["movement_delay_s"] - sumo["movement_delay_s"]) / 3600
    for index in np.argsort(-abs(added_h))[:count]:
        movement, link = movements[index], network.links[movements[index].id.from_link]
        vehicles = [each["movement_vehicles"][index] for each in both]
        delays_s = [each["movement_delay_s"][index] for each in both] / np.maximum(vehicles, 1)
        print_row(
            " > ".join(movement.id),
            f"{movement.turn}, signal" if movement.is_signalized else movement.turn,
            f"{link.length_m:.0f} m, {len(movement.connections)} of {len(link.lanes)} lanes",
            *("{:.0f}, {:.0f}".format(*vehicles), "{:.1f}, {:.1f}".format(*delays_s)),
            f"{added_h[index]:+.2f}",
        )


if __name__ == "__main__":
    name, count = [*sys.argv[1:], *("cologne8", "15")[len(sys.argv) - 1 :]]
    report(imported(name), int(count))
