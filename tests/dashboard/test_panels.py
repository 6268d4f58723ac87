from dataclasses import replace

import plotly.graph_objects as go
import pytest

from dashboard.panels import sweep
from dashboard.panels.content import number, to_csv
from dashboard.panels.run_view import RunView
from dashboard.panels.tabs import TABS
from dashboard.serving.data import workspace
from engine.api import InputError, Plan, evaluate, get_run
from engine.runs.evaluation.ban_order import order_bans
from engine.runs.results import Choice
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.workspace.sweeps import DEMAND, Sweep, at_levels
from tests import finished_runs, tntp_town
from tests.support import grid, jobs

pytestmark = pytest.mark.usefixtures("served")


def contents(run, **query):
    view = RunView(run, query)
    panels = (each for tab in TABS.values() for each in tab.panels_of(run).items())
    return {name: panel.content(view) for name, panel in panels}


@pytest.mark.parametrize(
    "finish",
    [
        finished_runs.pbil_on_a_grid,
        lambda: finished_runs.carry_out(
            grid(driving_side="left"),
            model="queue",
            unit="movement",
            banned="B2",
            budget=60,
            confirm=False,
        ),
        lambda: finished_runs.carry_out(tntp_town.grid(), method="branch-and-bound", model="sue"),
        lambda: finished_runs.carry_out(tntp_town.braess(), method="ga", model="ue"),
        lambda: finished_runs.carry_out(grid(), model="signal-sue", budget=20, confirm=False),
        lambda: finished_runs.carry_out(
            grid(), method="lanes", model=None, budget=30, confirm=False
        ),
        lambda: finished_runs.carry_out(
            grid(), model="queue", retime=True, budget=99, confirm=False
        ),
    ],
    ids=["pbil", "by movement", "branch and bound", "no coordinates", "signals", "lanes", "timing"],
)
def test_every_panel_draws_a_valid_figure_with_titled_axes(finish):
    for name, content in contents(finish()).items():
        assert "cannot be shown" not in content.caption, name
        if content.figure:
            layout = go.Figure(content.figure.to_dict()).layout  # this runs Plotly's checks
            assert layout.xaxis.visible is False or layout.xaxis.title.text, name


def test_an_empty_run_says_so():
    run = get_run(jobs().enqueue(grid(), run_settings({})))
    assert contents(run)["curve"].caption == "The first plans are being evaluated."


def test_figures_say_which_model_gave_them():
    run = finished_runs.pbil_on_a_grid()
    assert "In SUMO" in contents(run)["flow-after"].caption
    assert "In the queue model" in contents(run, plan="x0f03")["flow-after"].caption
    assert "queue model" in contents(run)["curve"].figure.layout.yaxis.title.text


def test_a_harmful_ban_comes_last_in_the_order():
    # In light traffic each ban costs, and one at the edge, where there is no way round, the most.
    parts = order_bans(Store(), grid(4, 60, 10), ["A2", "B2", "C3"], "junction", "queue")
    assert [len(part.bans) for part in parts] == [0, 1, 2, 3]
    assert parts[-1].bans[-1] == "A2"
    assert parts[0].change_pct == 0 < parts[-1].change_pct


def test_a_sweep_says_from_which_demand_on_bans_pay():
    result = finished_runs.pbil_on_a_grid().result
    levels = at_levels(grid(), DEMAND, (1, 2, 3))
    runs = [get_run(jobs().enqueue(level, run_settings({}))) for level in levels]

    advice = [Choice(plan=Plan(), bans=[]), Choice(plan=grid().plan("B2"), bans=["B2"])]

    def verdict(*pays):
        answers = [result.model_copy(update={"recommended": advice[p]}) for p in pays]
        answered = [replace(r, result=a) for r, a in zip(runs, answers, strict=True)]
        return sweep.verdict(Sweep(workspace(), answered))

    assert verdict(0, 1, 1) == "Bans pay from 80 trips a minute on; at 40, none was shown to help."
    assert verdict(0, 1, 0).startswith("Bans were shown to pay at 80 trips a minute, and not")
    assert sweep.verdict(Sweep(workspace(), runs)) == "0 of 3 levels have an answer."


def test_a_sweep_with_new_signals_sets_banned_left_turns_against_the_others():
    search = {"model": "signal-sue", "banned": "B2:NB", "budget": 6, "confirm": False}
    levels = at_levels(grid(), DEMAND, (1, 2))
    swept = Sweep(workspace(), [finished_runs.carry_out(level, **search) for level in levels])
    assert sweep.verdict(swept).endswith("so none is recommended.")
    every, banned = sweep.left_turn_cards(swept)["Left turns that are permitted"].figure.data
    assert list(every.x) == list(banned.x) == [40, 80]
    (turn,) = levels[0].plan("B2:NB").bans
    vehicles = evaluate(levels[0], Plan(), model="signal-sue")[1].details.movement_vehicles
    in_two_minutes = vehicles[list(levels[0].network.movements).index(turn)]
    assert banned.y[0] == pytest.approx(30 * in_two_minutes)


def test_csv_cells_are_never_formulas_but_negative_numbers_stay_numbers():
    written = to_csv(["a"], [["=1+1"], [" @x"], ["-5 bans"], [number(-2.5)], ["é"]])
    assert written.decode("utf-8-sig").splitlines() == [
        "a",
        "'=1+1",
        "' @x",
        "'-5 bans",
        "-2.5",
        "é",
    ]


def test_a_baseline_that_breaks_the_limits_is_never_shown_as_the_best():
    search = {"model": "queue", "method": "enumerate", "banned": "A2", "max_bans": 2}
    run = finished_runs.carry_out(grid(3, 60, 10), **search, confirm=False)
    searched = RunView(run, {}).searched
    assert searched.ranking["ban_count"].iloc[0] == 0  # in light traffic, PLT is the quickest
    assert set(searched.contenders["ban_count"]) == {1, 2}
    assert "Most of them ban: A2" in contents(run)["seed-maps"].caption
    assert "in the queue model: A2" in contents(replace(run, result=None))["bans"].caption


def test_a_link_with_an_empty_plan_is_explained():
    run = get_run(jobs().enqueue(grid(), run_settings({})))
    with pytest.raises(InputError, match="copied whole"):
        _ = RunView(run, {"plan": ""}).plan
