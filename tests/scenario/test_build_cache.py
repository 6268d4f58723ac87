import pickle
import time
from concurrent.futures import ThreadPoolExecutor

from engine.models import create_model
from engine.scenario.plan import Plan
from tests.support import grid


def test_threads_share_one_build():
    scenario, calls = grid(), []

    def build(_):
        calls.append(time.sleep(0.05))
        return object()

    with ThreadPoolExecutor(4) as pool:
        built = set(pool.map(lambda _: scenario.built(build), range(4)))
    assert len(built) == len(calls) == 1


def test_many_variants_of_one_thing_push_out_only_their_own_kind():
    def shared(_):
        return object()

    def variant(_, number):
        return object()

    scenario = grid()
    first = scenario.built(shared), scenario.built(variant, 0)
    for number in range(1, 100):
        scenario.built(variant, number)
    assert scenario.built(shared) is first[0]
    assert scenario.built(variant, 0) is not first[1]


def test_a_scenario_that_has_been_used_can_still_be_sent_to_another_process():
    scenario = grid()
    outcome = create_model("ue", scenario).evaluate(Plan(), 1)
    assert create_model("ue", pickle.loads(pickle.dumps(scenario))).evaluate(Plan(), 1) == outcome
