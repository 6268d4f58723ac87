import pandas as pd
import pytest

from dashboard.figures.maps import ban_map, frequency_map
from dashboard.figures.ranking import ranked_curve
from dashboard.figures.streets import candidate_spots
from dashboard.figures.theme import plain
from tests.support import grid


def ranking_of(count):
    plans = [f"x{number:x}" for number in range(count)]
    times_s = [3600 * (rank + 1) for rank in range(count)]
    return pd.DataFrame({"rank": range(1, count + 1), "key": plans, "total_travel_time_s": times_s})


def test_the_curve_marks_plans_at_their_rank_in_vehicle_hours():
    figure = ranked_curve(ranking_of(3), {"PLT": "x0", "RLT": "x2"}, "x1", "SUMO")
    marks = {trace.name: (*trace.x, *trace.y) for trace in figure.data[1:]}
    assert marks == {"PLT": (1, 1), "RLT": (3, 3), "selected": (2, 2)}


def test_a_long_curve_is_thinned_but_keeps_its_ends_and_an_inset_of_the_best():
    figure = ranked_curve(ranking_of(30_000), {"PLT": "x0"}, "x0", "SUMO")
    whole, clickable, inset = (trace for trace in figure.data if trace.mode == "lines")
    assert (clickable.line.width, clickable.customdata[-1]) == (0, "plan=x752f")
    assert len(whole.x) < 1200
    assert (list(whole.x[:3]), whole.x[-1]) == ([1, 2, 3], 30_000)
    assert list(inset.x) == list(range(1, 1001))


def test_no_other_plan_takes_the_click_on_a_marker_of_a_long_curve():
    ranking = ranking_of(30_000)
    marked = ranking["key"][15_000]
    figure = ranked_curve(ranking, {"PLT": marked}, marked, "SUMO")
    ranks = [rank for trace in figure.data if trace.customdata for rank in trace.x]
    assert [rank for rank in ranks if abs(rank - 15_001) < 300] == [15_001]


def test_maps_put_each_candidate_at_its_junction():
    scenario = grid()
    candidates = scenario.candidates()
    (banned,) = ban_map(scenario.network, candidates, ["C2"]).select_traces({"name": "Banned"})
    assert (*banned.x, *banned.y) == (500, 250)
    shares = pd.Series([0, 0, 1, 0, 0.5], [candidate.id for candidate in candidates])
    spots = frequency_map(scenario.network, candidates, shares).data[1]
    assert dict(zip(spots.hovertext, spots.marker.color, strict=True))["C2"] == 50


@pytest.mark.parametrize(("side", "x_m"), [("right", 259.375), ("left", 240.625)])
def test_a_single_turn_is_drawn_on_its_own_side_of_its_approach(side, x_m):
    scenario = grid(driving_side=side)
    spot = candidate_spots(scenario.network, scenario.select("B2:NB")).iloc[0]
    assert (spot["x_m"], spot["y_m"]) == pytest.approx((x_m, 187.5))


def test_a_map_of_single_turns_names_their_junctions():
    scenario = grid()
    figure = ban_map(scenario.network, scenario.candidates("movement"), [])
    assert sorted(figure.data[-1].text) == ["A2", "B1", "B2", "B3", "C2"]


def test_names_stay_text():
    assert plain('<a href="x">') == '&lt;a href="x"&gt;'
