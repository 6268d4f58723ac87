"""The safety check, for a timing that was entered by hand."""

import re

from engine.analysis.timing_sheet import index_names
from engine.errors import InputError
from engine.network.elements import MovementId
from engine.network.fixed_time import SignalControl
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.bans.adaptation import Adaptation
from engine.signals.retiming.signals import RetimableSignals
from engine.sumo.scenario_net import retimable_signals


def freeing_bans(scenario: Scenario, plan: Plan) -> frozenset[MovementId]:
    """Those that give up their green."""
    return plan.bans & scenario.built(Adaptation).closable


def require_retimable(scenario: Scenario, signal: str) -> RetimableSignals:
    if scenario.redesigns_signals:
        raise InputError("This scenario designs its signals anew for each plan.")
    signals = scenario.built(retimable_signals)
    if signal not in signals.needs:
        reason = signals.left_alone.get(signal, "it is no signal")
        raise InputError(f"This signal must stay as it is ({reason}).")
    return signals


def require_safe(scenario: Scenario, plan: Plan, timing: SignalControl) -> None:
    """The error names the first rule that it breaks, with movements in place of signal indices."""
    signals = require_retimable(scenario, timing.signal)
    if not (faults := signals.faults(timing, freeing_bans(scenario, plan))):
        return
    names = index_names(scenario.network, timing.signal)

    def spelled_out(found: re.Match[str]) -> str:
        indices = found[0].partition(" ")[2]
        return re.sub(r"\d+", lambda index: names[int(index[0])], indices)

    rule = re.sub(r"ind(?:ex|ices) \d+(?: (?:and|follows) \d+)?", spelled_out, faults[0])
    raise InputError(f"The timing would not be safe: {rule}.")
