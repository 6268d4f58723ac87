"""Places changed timings in a simulation's files.

An edit of the user's program goes after it, in the additional file: SUMO runs the last that it
loads. A new design takes the place of all old programs, whose faults SUMO would still report.
"""

import re
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, fromstring, tostring

from engine.formats.sumo.timings import write_timing
from engine.network.fixed_time import SignalControl
from engine.network.timing import Timing
from engine.sumo.scenario_net import ScenarioNet

_PROGRAM = re.compile(r"<tlLogic [^>]*?(/>|>.*?</tlLogic>)", re.DOTALL)


def with_new_programs(net: str, timings: Collection[Timing]) -> str:
    waiting = {
        timing.signal: tostring(write_timing(timing, "redesigned"), encoding="unicode")
        for timing in timings
        if not timing.program
    }
    replaced = set(waiting)

    def replacement(old: re.Match[str]) -> str:
        name = fromstring(old[0]).attrib["id"]
        return waiting.pop(name, "") if name in replaced else old[0]

    return _PROGRAM.sub(replacement, net) if replaced else net


def without_old_programs(additional: Element, timings: Collection[Timing]) -> list[Element]:
    """No schedule may switch a changed signal back, either."""
    new, changed = {t.signal for t in timings if not t.program}, {t.signal for t in timings}
    return [
        each
        for each in additional
        if not (each.tag == "tlLogic" and each.get("id") in new)
        and not (each.tag == "wautJunction" and each.get("junctionID") in changed)
    ]


def edited_programs(
    sumo: ScenarioNet, timings: Collection[Timing], retimed: Collection[SignalControl]
) -> Iterator[Element]:
    originals = [*sumo.net.findall("tlLogic"), *sumo.additional.findall("tlLogic")]
    taken = {logic.get("programID") for logic in originals}
    for timing in (each for each in timings if each.program):
        name = f"{timing.program} {'retimed' if timing in retimed else 'with bans'}".replace(
            " ", "-"
        )
        while name in taken:
            name += "-again"
        yield write_timing(timing, name)
