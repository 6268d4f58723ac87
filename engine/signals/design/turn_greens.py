"""The timing of a junction whose lanes were designed together with a green for each turn."""

from collections.abc import Sequence

from engine.network.timing import Phase, Timing
from engine.scenario.plan import TurnDesign


def timing_of_turns(
    signal: str, turns: Sequence[TurnDesign], cycle_s: float, amber_s: int
) -> Timing:
    """With one index for each turn. Times are rounded, since SUMO switches on whole seconds."""
    cycle = round(cycle_s)
    greens = [(round(t.start_s), round(t.start_s + t.green_s) - round(t.start_s)) for t in turns]

    def state(time: int) -> str:
        ages = (((time - start) % cycle, length) for start, length in greens)
        return "".join("G" if age < s else "y" if age < s + amber_s else "r" for age, s in ages)

    return Timing.of_intervals(signal, (Phase(1, state(time)) for time in range(cycle)))
