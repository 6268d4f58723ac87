"""A model whose results change must change its version, or stored results mix with new ones."""

import pytest

from engine.models import MODELS
from tests.release.known_results import results, results_with_hcm_drivers
from tests.support import grid

# An entry never changes. When results do, raise the model's version and add an entry for it.
KNOWN = {
    ("sumo", "1+sumo1.28.0"): [15589.92, 126313.46, 12343.6, 86520.44, 9351.6, 86478.72],
    ("queue", "1"): [15612.86, 126673.34, 12260.62, 86775.0, 9347.81, 86733.28],
    ("sumo", "2+sumo1.28.0"): [15589.92, 126313.46, 12343.6, 86520.44, 9351.6, 86478.72],
    ("queue", "2"): [15612.86, 126673.34, 12260.62, 86775.0, 9347.81, 86733.28],
    ("sumo", "3+sumo1.28.0"): [15589.92, 126313.46, 12343.6, 86520.44, 9351.6, 86478.72],
    ("queue", "3"): [15365.47, 124058.5, 11999.52, 86780.2, 9369.11, 86759.34],
    ("sumo", "4+sumo1.28.0"): [15589.92, 126313.46, 12343.6, 86520.44, 9351.6, 86478.72],
    ("ue", "1"): [11705.089, 155869.565, 3298101.604, 30384414.72],
    ("sue", "1"): [13416.059, 177859.893, 3829513.159, 32321628.92],
    ("signal-sue", "1"): [12481.503, 117710.055],
    ("signal-sue", "2"): [12481.503, 117710.055],
    ("capacity", "1"): [13214.88, 103913.043],
}
KNOWN_WITH_HCM_DRIVERS = {
    ("sumo", "4+sumo1.28.0"): [14607.92, 109427.83, 94453.32],
    ("queue", "3"): [14387.61, 109652.54, 94538.25],
}


@pytest.mark.parametrize("model", MODELS)
def test_a_version_always_gives_the_same_results(model):
    version = MODELS[model](grid()).version
    assert results(model) == pytest.approx(KNOWN[model, version], rel=1e-6)


@pytest.mark.parametrize("model", ["sumo", "queue"])
def test_so_it_does_with_the_hcms_drivers_and_a_synchro_model(model, tmp_path):
    known = KNOWN_WITH_HCM_DRIVERS[model, MODELS[model](grid()).version]
    assert results_with_hcm_drivers(model, tmp_path) == pytest.approx(known, rel=1e-6)
