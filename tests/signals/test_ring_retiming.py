"""A user's own NEMA programs get new splits, and keep all else."""

import subprocess
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.api import Plan
from engine.network.elements import MovementId
from engine.network.fixed_time import as_fixed_time
from engine.network.nema import sides
from engine.sumo.programs import program_path
from engine.sumo.scenario_net import retimable_signals
from tests.finished_runs import carry_out
from tests.signals.arterial import arterial
from tests.support import write_simulation

LEFTS = frozenset({MovementId("WC", "CN"), MovementId("EC", "CS")})


@cache
def controller():
    return arterial(control="NEMA").built(retimable_signals)


def timed(bans, weights, cycle_s, offset_s=0):
    sequence = controller().sequences("C", controller().closed("C", bans))[-1]
    greens_s = sequence.fitted(weights[: len(sequence.states)], cycle_s)
    return sequence.timing(greens_s.tolist(), offset_s)


@given(
    st.sets(st.sampled_from(sorted(LEFTS))),
    st.lists(st.floats(0, 1), min_size=8, max_size=8),
    st.integers(80, 100),
)
def test_both_rings_reach_each_barrier_together(bans, weights, cycle_s):
    timing = timed(bans, weights, cycle_s)
    assert controller().faults(timing, bans) == []
    one, two = (
        [sum(p.max_s + p.amber_s + p.red_s for p in side) for side in sides(timing, ring)]
        for ring in (0, 1)
    )
    assert one == pytest.approx(two)
    assert sum(one) == pytest.approx(cycle_s) == timing.number("total-cycle-length", 0)


@pytest.mark.parametrize(
    ("change", "fault"),
    [({"amber_s": 1}, "changes its yellow"), ({"max_s": 7}, "split of under 33 s")],
)
def test_the_checker_keeps_a_phases_clearance_and_time_to_cross(change, fault):
    timing = timed(set(), [1] * 8, 100)
    side_street = next(phase for phase in timing.phases if 1 in phase.greens)
    phases = tuple(p._replace(**change) if p is side_street else p for p in timing.phases)
    assert any(fault in each for each in controller().faults(replace(timing, phases=phases), set()))


@pytest.mark.parametrize("bans", [frozenset(), LEFTS])
def test_sumo_ends_the_main_green_when_the_plan_says(tmp_path, bans):
    timing = timed(bans, [1, 2, 1, 3, 2, 1, 1, 2], 90, offset_s=25)
    write_simulation(arterial(control="NEMA"), Plan(bans, timings=frozenset({timing})), 1, tmp_path)
    programs = tmp_path / "signals-and-stops.add.xml"
    event = '<timedEvent type="SaveTLSStates" source="C" dest="states.xml"/></additional>'
    programs.write_text(programs.read_text().replace("</additional>", event))
    subprocess.run([program_path("sumo"), "-c", tmp_path / "plan.sumocfg"], check=True)
    (through, *_) = controller().needs["C"].indices(MovementId("WC", "CE"))
    shown = "".join(
        e.get("state")[through] for e in ElementTree.parse(tmp_path / "states.xml").getroot()
    )
    fixed = as_fixed_time(timing)
    planned = "".join(phase.state[through] * round(phase.duration_s) for phase in fixed.phases)
    assert shown.index("Gy", 270) % 90 == pytest.approx(
        (planned.index("Gy") + fixed.offset_s) % 90, abs=1
    )


def test_a_run_retimes_it():
    scenario = arterial(control="NEMA", signals={"max_cycle_s": 90})
    run = carry_out(
        scenario, method="surrogate", model="queue", retime=True, budget=300, confirm=False
    )
    assert [each.control for each in run.result.retimed.plan.timings] == ["NEMA"]
