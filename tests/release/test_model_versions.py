"""A model whose results change must change its version, or stored results mix with new ones."""

import pytest

from engine import compiling
from engine.models import MODELS
from engine.models.equilibrium.trees import grow_tree
from tests.release.known_results import results, results_with_hcm_drivers, results_with_own_traffic
from tests.support import ROOT, grid

# An entry never changes. When results do, raise the model's version and add an entry for it.
KNOWN = {
    ("sumo", "1+sumo1.28.0"): [15589.92, 126313.46, 12343.6, 86520.44, 9351.6, 86478.72],
    ("queue", "1"): [15612.86, 126673.34, 12260.62, 86775.0, 9347.81, 86733.28],
    ("sumo", "2+sumo1.28.0"): [15589.92, 126313.46, 12343.6, 86520.44, 9351.6, 86478.72],
    ("queue", "2"): [15612.86, 126673.34, 12260.62, 86775.0, 9347.81, 86733.28],
    ("sumo", "3+sumo1.28.0"): [15589.92, 126313.46, 12343.6, 86520.44, 9351.6, 86478.72],
    ("queue", "3"): [15365.47, 124058.5, 11999.52, 86780.2, 9369.11, 86759.34],
    ("sumo", "4+sumo1.28.0"): [15589.92, 126313.46, 12343.6, 86520.44, 9351.6, 86478.72],
    ("queue", "4"): [15365.47, 124058.5, 11999.52, 86780.2, 9369.11, 86759.34],
    ("ue", "1"): [11705.089, 155869.565, 3298101.604, 30384414.72],
    ("sue", "1"): [13416.059, 177859.893, 3829513.159, 32321628.92],
    ("signal-sue", "1"): [12481.503, 117710.055],
    ("signal-sue", "2"): [12481.503, 117710.055],
    ("capacity", "1"): [13214.88, 103913.043],
}
KNOWN_WITH_HCM_DRIVERS = {
    ("sumo", "4+sumo1.28.0"): [14607.92, 109427.83, 94453.32],
    ("queue", "3"): [14387.61, 109652.54, 94538.25],
    ("queue", "4"): [14387.61, 109652.54, 94538.25],
}
KNOWN_WITH_OWN_TRAFFIC = {
    ("sumo", "4+sumo1.28.0"): [14860.0, 12294.6, 119619.78, 16210.92],
    ("queue", "3"): [13280.15, 11722.84, 117866.16, 15376.53],
    ("queue", "4"): [13280.15, 11722.84, 117840.05, 15376.53],
}


@pytest.mark.parametrize("model", MODELS)
def test_a_version_always_gives_the_same_results(model):
    version = MODELS[model](grid()).version
    assert results(model) == pytest.approx(KNOWN[model, version], rel=1e-6)


@pytest.mark.parametrize("model", ["sumo", "queue"])
def test_so_it_does_with_the_hcms_drivers_and_a_synchro_model(model, tmp_path):
    known = KNOWN_WITH_HCM_DRIVERS[model, MODELS[model](grid()).version]
    assert results_with_hcm_drivers(model, tmp_path) == pytest.approx(known, rel=1e-6)


@pytest.mark.parametrize("model", ["sumo", "queue"])
def test_and_with_fixed_routes_actuated_signals_counts_and_an_incident(model, tmp_path):
    known = KNOWN_WITH_OWN_TRAFFIC[model, MODELS[model](grid()).version]
    assert results_with_own_traffic(model, tmp_path) == pytest.approx(known, rel=1e-6)


def test_a_compiled_function_is_cached_under_the_digest_of_all_that_it_may_call():
    engine = ROOT / "engine"
    users = {p.parent for p in engine.rglob("*.py") if "engine.compiling import" in p.read_text()}
    assert users == {path.parent for path in compiling._SOURCES}
    cache_file = grow_tree._cache._cache_file._index_name
    assert compiling._DIGEST in cache_file
