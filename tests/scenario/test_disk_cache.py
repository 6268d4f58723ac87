"""What is kept on disk is what would have been worked out again."""

import shutil

import numpy as np

from engine.api import load_scenario
from engine.demand import routes
from engine.home import home_folder
from tests.support import turnplan
from tests.synchro_town import corridor, imported, smalltown


def test_a_kept_fit_gives_the_same_trips_and_another_scenario_gets_its_own(tmp_path, monkeypatch):
    made = imported(corridor(), tmp_path).demand
    other = load_scenario("model", ["demand.volumes=[['11_1', '1_21', 30]]"]).demand
    assert other.mean_trip_count != made.mean_trip_count
    monkeypatch.setattr("engine.demand.fitted.likely_routes", None)
    assert load_scenario("model").demand.trips(3) == made.trips(3)


def test_show_prints_the_same_from_its_cache_and_follows_an_edit_of_the_file(tmp_path):
    imported(corridor(), tmp_path)
    fresh = turnplan("show", "model").stdout
    assert any(home_folder("cache", "summaries").iterdir())
    assert turnplan("show", "model").stdout == fresh
    assert "1:EB" in turnplan("show", "model", "--unit", "movement").stdout
    assert "My street" in turnplan("show", "model", "--set", "description='My street'").stdout
    shutil.rmtree(home_folder("cache"))
    assert turnplan("show", "model").stdout == fresh


def test_kept_rows_of_quickest_times_are_those_of_the_whole_table(tmp_path):
    graph = imported(smalltown(), tmp_path).demand._blocks.graph
    quickest, whole_s = routes._QuickestTimes(graph, 3 * graph.shape[0]), routes.dijkstra(graph)
    for starts in ([0, 1], [1, 2, 3, 4, 5], [0, 5]):
        assert np.array_equal(quickest.from_each(starts), whole_s[starts])
