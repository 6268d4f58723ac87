import pytest

from engine.api import evaluate
from engine.errors import InputError
from engine.scenario.plan import Plan
from tests.support import grid

OWN_KEYS = {
    "ue": {"assignment": {"lane_capacity_vph": 950}},
    "sue": {"assignment": {"lane_capacity_vph": 950}},
    "capacity": {"lanes": {"saturation_flow_vph": 950}},
    "signal-sue": {
        "signals": {
            "through_saturation_vph": 950,
            "right_saturation_vph": 807.5,
            "left_saturation_vph": 902.5,
        }
    },
}


def total_s(model, tables):
    return evaluate(grid(tables=tables), Plan(), model=model)[1].total_travel_time_s


@pytest.mark.parametrize("model", OWN_KEYS)
def test_one_key_does_for_each_model_what_its_own_does(model):
    halved = total_s(model, {"signals": {"saturation_flow_vph": 950}})
    assert halved == total_s(model, OWN_KEYS[model]) > total_s(model, {})


def test_a_models_own_key_leaves_the_others_alone():
    assert total_s("signal-sue", OWN_KEYS["ue"] | OWN_KEYS["capacity"]) == total_s("signal-sue", {})


def test_both_at_once_are_refused():
    with pytest.raises(InputError, match=r"lane_capacity_vph: give either this or signals\."):
        grid(tables=OWN_KEYS["ue"] | {"signals": {"saturation_flow_vph": 1700}})


def test_a_turn_keeps_its_own_flow_even_where_that_is_the_usual_one():
    common = {"saturation_flow_vph": 950}
    scaled, own = (
        grid(tables={"signals": keys}) for keys in (common, common | {"left_saturation_vph": 1805})
    )
    assert scaled.settings.saturation_flow("signals").left_vph == 1805 / 2
    assert own.settings.saturation_flow("signals").left_vph == 1805
    assert own.source.hash != scaled.source.hash
