import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.network.timing import Phase, Timing
from engine.signals.bans.phase_dropping import drop_idle_phases


def signal(text):
    pairs = (each.split(":") for each in text.split())
    return Timing("s", tuple(Phase(float(duration), state) for duration, state in pairs))


def dropped(text, closed, u_turns=()):
    program = drop_idle_phases(signal(text), set(closed), set(u_turns))
    return program and " ".join(f"{each.duration_s:g}:{each.state}" for each in program.phases)


# The indices are: through, left, cross street, and then whatever the case is about.
@pytest.mark.parametrize(
    ("before", "u_turns", "after"),
    [
        ("30:Grr 3:yrr 9:rGr 3:ryr 15:rrG 3:rry", (), "38:Grr 3:yrr 19:rrG 3:rry"),
        ("9:rGr 3:ryr 30:Grr 3:yrr 30:rrG 3:rry", (), "36:Grr 3:yrr 36:rrG 3:rry"),
        ("3:ryr 30:rrG 3:rry 30:Grr 3:yrr 9:rGr", (), "36:rrG 3:rry 36:Grr 3:yrr"),
        (
            "30:Grr 3:yrr 1:rrr 8:rGr 3:ryr 2:rrr 30:rrG 3:rry",
            (),
            "36:Grr 3:yrr 2:rrr 36:rrG 3:rry",
        ),
        ("30:Ggrg 3:ygrg 7:rGrG 3:ryry 30:rrGr 3:rryr", (3,), "35:Grrg 3:yrry 35:rrGr 3:rryr"),
        ("30:GrrG 3:yrrG 7:rGrG 3:ryrG 30:rrGG 3:rryG", (), "35:GrrG 3:yrrG 35:rrGG 3:rryG"),
        (
            "20:GrrG 5:Grrr 3:yrrr 7:rGrr 3:ryrr 20:rrGr 3:rryr",
            (),
            "25:GrrG 5:Grrr 3:yrrr 25:rrGr 3:rryr",
        ),
        ("30:Grr 3:yrr 8.5:rGr 3:ryr 30:rrG 3:rry", (), "36:Grr 3:yrr 35.5:rrG 3:rry"),
    ],
    ids=[
        "lagging",
        "leading",
        "over the cycle's end",
        "all-red",
        "U-turn",
        "slip lane",
        "pedestrians' clearance",
        "part of a second",
    ],
)
def test_the_turn_phase_goes_to_the_others(before, u_turns, after):
    assert dropped(before, [1], u_turns) == after


@pytest.mark.parametrize(
    ("program", "u_turns"),
    [
        ("30:Ggr 3:yyr 30:rrG 3:rry", ()),
        ("30:Ggr 3:Ggr 9:GGr 3:yyr 30:rrG 3:rry", ()),
        ("30:Grrr 3:yrrr 9:rGrG 3:ryrr 30:rrGr 3:rryr", ()),
        ("30:Grrr 3:yrrr 9:rGrG 3:ryry 30:rrGr 3:rryr", (3,)),
    ],
    ids=["permitted", "with through traffic", "with pedestrians", "the U-turn's only green"],
)
def test_a_phase_that_serves_anyone_else_stays(program, u_turns):
    assert dropped(program, [1], u_turns) is None


@st.composite
def programs(draw):
    """Stages of random movements. Amber follows for those whose green ends, and maybe all-red."""
    stages = draw(st.lists(st.text("Ggrrr", min_size=5, max_size=5), min_size=2, max_size=5))
    phases = []
    for stage, following in zip(stages, stages[1:] + stages[:1], strict=True):
        is_cleared = draw(st.booleans())
        amber = (
            "y" if own != "r" and (is_cleared or later == "r") else own
            for own, later in zip(stage, following, strict=True)
        )
        phases += [Phase(draw(st.integers(5, 40)), stage), Phase(3, "".join(amber))]
        phases += [Phase(2, "rrrrr")] * is_cleared
    return Timing("s", tuple(each._replace(name=str(n)) for n, each in enumerate(phases)))


@settings(max_examples=1500)
@given(programs(), st.sets(st.integers(0, 3), min_size=1), st.booleans())
def test_an_edit_is_always_safe(before, closed, has_u_turn):
    edited = drop_idle_phases(before, closed, {4} if has_u_turn else set())
    if edited is None:
        return
    after = edited.phases
    assert sum(each.duration_s for each in after) == sum(each.duration_s for each in before.phases)
    for phase, following in zip(after, after[1:] + after[:1], strict=True):
        old, duration_s, state = before.phases[int(phase.name)], phase.duration_s, phase.state
        for letter, was, then in zip(state, old.state, following.state, strict=True):
            assert letter == was or letter in "yr", "so those with priority together had it before"
            assert not (letter in "Gg" and then == "r"), "a green ends with amber"
        assert duration_s == old.duration_s if "y" in state else duration_s >= old.duration_s
    for index in set(range(5)) - closed:
        green_s = [
            sum(p.duration_s for p in own if p.state[index] in "Gg")
            for own in (before.phases, after)
        ]
        assert bool(green_s[1]) == bool(green_s[0])
        assert green_s[1] >= green_s[0] or (has_u_turn and index == 4)
