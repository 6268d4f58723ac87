"""Which signals run in step today."""

import math
from collections.abc import Iterable, Set

from engine.network.controller import Controller
from engine.network.elements import Network
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.scenario.signal_settings import SignalSettings

_LONGEST_USUAL_CYCLE_S = 150


def kept_cycle_s(control: SignalControl) -> float:
    """The cycle to which it keeps. It is 0 for a signal that runs free."""
    if not (control.is_editable and control.keeps_cycle):
        return 0
    return round(as_fixed_time(control).cycle_s, 1)


def are_in_step(one_cycle_s: float, other_cycle_s: float) -> bool:
    """Signals that share a cycle, or half of one, are taken to be coordinated."""
    return bool(one_cycle_s) and one_cycle_s in (
        other_cycle_s / 2,
        other_cycle_s,
        other_cycle_s * 2,
    )


def cycles_shared(network: Network, inside: Set[str], rules: SignalSettings) -> list[float]:
    """Those of the signals `inside` that are in step with another signal, or with one beyond."""
    cycles_s = {signal: kept_cycle_s(control) for signal, control in network.signals.items()}
    outside_s = {cycles_s[signal] for signal in cycles_s.keys() - inside}
    outside_s.update(rules.outside_cycles_s)
    own_s = {cycles_s[signal] for signal in inside}
    return sorted(s for s in own_s if any(are_in_step(s, other_s) for other_s in outside_s))


def longest_cycle_s(controllers: Iterable[Controller]) -> int:
    """No less than the agency runs today."""
    today_s = max((each.cycle_s for each in controllers), default=0)
    return min(max(math.ceil(today_s), _LONGEST_USUAL_CYCLE_S), 600)
