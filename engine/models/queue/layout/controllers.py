"""An actuated controller as rows for the kernel."""

import math
from functools import lru_cache
from typing import NamedTuple

from engine.models.queue.kernel import state
from engine.models.queue.layout.roads import Row
from engine.network.controller import Controller, SignalHead
from engine.network.indications import PRECEDENCE, Indications, Lamp, indications
from engine.signals.actuation.rules import NEVER_S, detector_m, rules_of

_UNSERVED = Lamp("r", "r", frozenset())


class ControllerRows(NamedTuple):
    signal: Row
    phases: list[Row]
    lamps: bytes
    rings: list[Row]


def controller_rows(controller: Controller, begin_s: float) -> ControllerRows:
    """The kernel's clock starts at `begin_s`."""
    rules = rules_of(controller)
    numbers = tuple(phase.number for phase in rules.phases)
    signal = {
        "control": state.CONTROLLER,
        "width": controller.channel_count,
        "phase_count": len(numbers),
        "ring_count": rules.ring_count,
        "group_count": rules.group_count,
        "is_coordinated": rules.is_coordinated,
        "cycle_s": rules.cycle_s,
    }
    if rules.is_coordinated:  # the first greens hold until their next force-off
        force_off_s = rules.first_force_off_s
        until_s = round(rules.zero_s + force_off_s - begin_s, 2) % rules.cycle_s
        signal["cycle_start_s"] = until_s - force_off_s
    fields = set(state.RING_PHASE.names or ()) - {"walk_due_s"}
    phases = [
        {name: getattr(phase, name) for name in fields}
        | {"walk_due_s": -begin_s if phase.call_interval_s < NEVER_S else math.inf}
        for phase in rules.phases
    ]
    rings: list[Row] = [
        {
            "next_phase": state.NO_PHASE if first is None else numbers.index(first),
            "red_at_s": math.inf,
        }
        for first in rules.first_phases
    ]
    return ControllerRows(
        signal, phases, _lamps(indications(controller), controller.heads, numbers), rings
    )


@lru_cache(maxsize=4096)  # all timings of one order of phases share them
def _lamps(shown: Indications, heads: tuple[SignalHead, ...], numbers: tuple[int, ...]) -> bytes:
    """By phase and channel, and then by channel for when no phase is on."""
    rows: list[Row] = []
    for number in numbers:
        calling = (head for head in heads if number in head.calls)
        detectors_m = {channel: detector_m(head) for head in calling for channel in head.channels}
        for channel in range(len(shown.resting)):
            lamp = shown.lamps[number].get(channel, _UNSERVED)
            rows.append(
                {
                    "green": PRECEDENCE.index(lamp.green),
                    "yellow": PRECEDENCE.index(lamp.yellow),
                    "carried_into": sum(1 << numbers.index(each) for each in lamp.carried_into),
                    "detector_m": detectors_m.get(channel, 0),
                }
            )
    rows += [{"green": PRECEDENCE.index(letter)} for letter in shown.resting]
    return state.table(state.LAMP, rows).tobytes()
