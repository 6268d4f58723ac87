"""The plan that the what-if page's address names."""

from typing import NamedTuple

from dashboard.data import scenario_in, workspace
from dashboard.links import Query, listed
from dashboard.run_view import RunView
from engine.errors import InputError
from engine.scenario.candidates import Candidate
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.workspace import plan_with_timings

NO_TIMING, SAVED_TIMING = "none", "saved"


class WhatIf(NamedTuple):
    scenario: Scenario
    bans: list[Candidate]
    plan: Plan


def timing_choices(query: Query) -> dict[str, str]:
    """Labels by the value of `timing`, which can be the key of a run's plan. The first is usual."""
    choices = {NO_TIMING: "As they are"}
    if "run" in query:
        view = RunView.of(query["run"], {"case": query.get("case", "")})
        labels = {"optimized": "Retimed for the run's bans", "retimed": "Retimed for no bans"}
        labels["arrows"] = "Retimed, with the run's arrows"
        for label, name in labels.items():
            if (plan := view.labelled_plans.get(label)) and plan.timings:
                choices[view.keys.key(plan)] = name
        choices.setdefault(query.get("timing", NO_TIMING), "As in the selected plan")
    elif "saved" in query and workspace().saved_plans.get(query["saved"]).timings:
        return {SAVED_TIMING: "Retimed, as saved"} | choices
    return choices


def plan_in(query: Query) -> WhatIf:
    scenario, choices = scenario_in(query), timing_choices(query)
    bans, timing = (
        scenario.select(listed(query.get("bans"))),
        query.get("timing") or next(iter(choices)),
    )
    plan = Plan.banning(bans)
    if timing not in choices:
        raise InputError(f"The link's timing {timing!r} belongs to no run or saved plan.")
    if timing != NO_TIMING and "run" in query:
        view = RunView.of(query["run"], {"plan": timing, "case": query.get("case", "")})
        plan = view.with_timing_of(view.plan, plan.bans)
    elif "run" in query:
        plan = RunView.of(query["run"], {"case": query.get("case", "")}).with_its_hours(plan)
    elif timing != NO_TIMING:
        saved = workspace().saved_plans.get(query["saved"])
        plan = plan_with_timings(scenario, plan.bans, saved.timings)
    return WhatIf(scenario, bans, plan)
