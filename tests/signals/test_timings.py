"""The timing type: to and from SUMO's programs, and as a part of a plan."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.api import evaluate
from engine.errors import InputError
from engine.formats.sumo.timings import read_timings, write_timing
from engine.importing.importer import import_scenario
from engine.network.timing import Phase, Timing
from engine.scenario.plan import Plan
from tests import sumo_town
from tests.support import grid

SECONDS = st.integers(1, 2000).map(lambda tenths: tenths / 10)
PHASES = st.builds(
    lambda *given: Phase(*given),  # the other fields keep their defaults
    SECONDS,
    st.text("Ggyr", min_size=3, max_size=3),
    st.none() | SECONDS,
    st.none() | SECONDS,
    st.text('a<&"é', max_size=3),
)
TIMINGS = st.builds(
    Timing,
    st.just("s"),
    st.lists(PHASES, min_size=1, max_size=6).map(tuple),
    st.integers(-200, 200),
    st.sampled_from(["static", "actuated"]),
    st.sampled_from([(), (("max-gap", "2.5"),)]),
    st.just("own"),
)


@given(TIMINGS)
def test_what_is_written_reads_back_the_same(timing):
    text = ElementTree.tostring(write_timing(timing, "own"))
    assert read_timings([ElementTree.fromstring(text)]) == [timing]


@pytest.mark.parametrize(
    "body",
    [
        '<phase duration="9" state="G" next="0"/>',
        '<phase duration="9" state="G" minDur="-1"/>',
        '<condition id="maxDur:0" value="5"/><phase duration="9" state="G"/>',
    ],
)
def test_a_program_that_the_type_cannot_express_is_never_edited(body):
    (timing,) = read_timings([ElementTree.fromstring(f'<tlLogic id="s">{body}</tlLogic>')])
    assert not timing.is_editable


def test_a_timing_cannot_make_sumo_write_a_file():
    timing = Timing("s", (Phase(9, "G"),), parameters=(("file", "/x"), ("max-gap", "3")))
    assert [each.get("key") for each in write_timing(timing, "0").iter("param")] == ["max-gap"]


@pytest.mark.parametrize("model", ["sumo", "queue"])
@pytest.mark.parametrize("change", ["offset", "greens", "stages"])
def test_a_plans_timing_gives_what_the_same_program_in_the_users_files_gives(
    tmp_path, model, change
):
    flows = [("WX", "XN", 14), ("EX", "XW", 7), ("NX", "XS", 11), ("SX", "XW", 19)]
    routes = "".join(
        f'<flow id="{a}" from="{a}" to="{b}" end="300" period="{s}"/>' for a, b, s in flows
    )

    def town(name, *programs):
        config = sumo_town.write(tmp_path / name, f"<routes>{routes}</routes>", "".join(programs))
        return import_scenario([config], name)

    def written(at_s, phases):
        body = "".join(f'<phase duration="{p.duration_s}" state="{p.state}"/>' for p in phases)
        return f'<tlLogic id="light" type="static" programID="1" offset="{at_s}">{body}</tlLogic>'

    permitted = town("plain").network.signals["light"].phases
    # One approach at a time, in which no driver gives way to another.
    split = tuple(
        Phase(s, "".join(letter if index // 3 == arm else "r" for index in range(12)))
        for arm in range(4)
        for s, letter in ((20, "G"), (3, "y"))
    )
    offset_s, phases = {
        "offset": (31, split),
        "greens": (0, (split[0]._replace(duration_s=45), *split[1:])),
        "stages": (0, permitted),
    }[change]
    present = town("present", written(0, split))
    plan = Plan(timings=frozenset({Timing("light", phases, offset_s)}))
    in_files = evaluate(town("changed", written(offset_s, phases)), Plan(), model=model)
    assert (
        evaluate(present, plan, model=model) == in_files != evaluate(present, Plan(), model=model)
    )


@pytest.mark.parametrize(
    ("model", "change", "cause"),
    [
        ("queue", {"signal": "Z9"}, "which is no signal"),
        ("queue", {"phases": (Phase(9, "G"),)}, "a letter for each of 16 indices"),
        ("sumo", {"is_editable": False}, "rules of its own"),
        ("ue", {}, "the user equilibrium cannot score"),
    ],
)
def test_a_timing_that_cannot_be_honoured_is_refused(model, change, cause):
    timing = replace(grid().network.signals["B2"], **change)
    with pytest.raises(InputError, match=cause):
        evaluate(grid(), Plan(timings=frozenset({timing})), model=model)
