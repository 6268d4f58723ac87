import pandas as pd

from dashboard.figures.maps import ban_map, candidate_spots, frequency_map
from dashboard.figures.ranking import ranked_curve
from dashboard.figures.theme import plain
from tests.support import grid


def test_the_curve_marks_plans_at_their_rank_in_vehicle_hours():
    bans = [frozenset({1}), frozenset(), frozenset({0, 1})]
    ranking = pd.DataFrame(
        {"rank": [1, 2, 3], "bans": bans, "total_travel_time_s": [36e2, 72e2, 9e3]}
    )
    figure = ranked_curve(ranking, {"PLT": bans[1], "RLT": bans[2]}, "SUMO")
    marks = {trace.name: (trace.x, trace.y) for trace in figure.data[1:]}
    assert marks == {"PLT": ((2,), (2,)), "RLT": ((3,), (2.5,))}


def test_maps_put_each_candidate_at_its_junction():
    scenario = grid()
    candidates = scenario.candidates()
    (banned,) = ban_map(scenario.network, candidates, ["C2"]).select_traces({"name": "Banned"})
    assert (banned.x, banned.y) == ((500,), (250,))
    shares = pd.Series([0, 0, 1, 0, 0.5], [candidate.id for candidate in candidates])
    spots = frequency_map(scenario.network, candidates, shares).data[1]
    assert dict(zip(spots.customdata, spots.marker.color, strict=True))["C2"] == 50


def test_a_single_turn_is_drawn_on_its_approach():
    spot = candidate_spots(grid().network, grid().select("B2:NB")).iloc[0]
    assert (spot["x_m"], spot["y_m"]) == (250, 187.5)


def test_names_stay_text():
    assert plain('<a href="x">') == '&lt;a href="x"&gt;'
