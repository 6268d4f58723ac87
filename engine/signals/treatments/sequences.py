"""The safe orders of phases that give a signal's lefts the treatments that are wanted."""

from collections.abc import Mapping, Set

from engine.network.controller import Controller
from engine.network.elements import MovementId
from engine.network.fixed_time import SignalControl
from engine.network.treatments import Treatment
from engine.signals.actuation.rules import runs_actuated
from engine.signals.retiming.ring_sequences import RingSequence, is_safe_at_uneven_splits
from engine.signals.retiming.ring_splits import RingSplits
from engine.signals.retiming.sequences import SignalSequence
from engine.signals.retiming.signals import RetimableSignals
from engine.signals.treatments.rings import with_treatments
from engine.signals.treatments.stages import stage_sequence_of, with_stage_treatments


def treated_sequences(
    signals: RetimableSignals,
    timing: SignalControl,
    wanted: Mapping[MovementId, Treatment],
    bans: Set[MovementId],
) -> list[SignalSequence]:
    """With new arrows leading, and lagging. With nothing wanted, it is the timing's own order.

    `bans` are those that have given up their green in this timing.
    """
    if timing.signal not in signals.needs:
        return []
    needs, closed = signals.needs[timing.signal], signals.closed(timing.signal, bans)
    found: list[SignalSequence] = []
    if isinstance(timing, Controller):
        if not timing.follows_its_rings:
            return []
        for lags in (False, True):
            controller = with_treatments(needs, timing, wanted, signals.approaches, lags)
            if controller and runs_actuated(controller) == runs_actuated(timing):
                sequence = RingSequence(controller, RingSplits.of(controller, needs, closed))
                if is_safe_at_uneven_splits(needs, sequence, closed):
                    found.append(sequence)
    elif timing.is_list_of_stages and (present := stage_sequence_of(needs, timing, closed)):
        if not wanted:
            return [present.in_whole_seconds()]
        for lags in (False, True):
            if stages := with_stage_treatments(needs, present, wanted, closed, lags):
                found.append(stages.in_whole_seconds())
    return found
