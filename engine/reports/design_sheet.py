"""A design of lanes as a table."""

from engine.formats.csv_writer import write_csv
from engine.models.capacity.problem import LaneProblem
from engine.scenario.candidates import movement_names
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario


def design_sheet(scenario: Scenario, plan: Plan) -> bytes:
    """One row a turn. Lanes count from 1, at the kerb."""
    problem, layout = scenario.built(LaneProblem), plan.lanes
    network, lanes = problem.inventory.network, problem.lane_counts(plan)
    head = ["Junction", "Turn", "From link", "Its lanes", "To link", "Its lanes", "Lanes used"]
    rows: list[list[str | float]] = [
        [
            network.movements[turn].junction,
            movement_names(network, [turn])[turn],
            *(turn.from_link, lanes[turn.from_link], turn.to_link, lanes[turn.to_link]),
            " ".join(str(lane + 1) for lane in used),
            *(start_s, green_s, layout.cycle_s),
        ]
        for turn, used, _, start_s, green_s in layout.turns
    ]
    return write_csv([[*head, "Start (s)", "Green (s)", "Cycle (s)"], *sorted(rows)])
