"""What the advised plan needs or breaks, beyond its saving."""

from collections import defaultdict
from collections.abc import Iterator

from engine.analysis.moved_volumes import moved_volumes, openings_used
from engine.demand.unplaced import survey_of
from engine.models.edited_network import apply_plan
from engine.network.link_pieces import whole_junction
from engine.network.places import junction_labels, signal_names
from engine.scenario.detour_rules import uncontrolled_u_turns
from engine.scenario.notes import Note, Severity
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.coordination import kept_cycle_s
from engine.wording import abridged, counted


def side_effects(scenario: Scenario, plan: Plan, are_works_priced: bool = False) -> list[Note]:
    return [
        *_new_openings(scenario, plan, are_works_priced),
        *_uncontrolled_u_turns(scenario, plan),
        *_stated_detours(scenario, plan),
        *_parted_cycles(scenario, plan),
        *_uncounted_signals(scenario, plan),
    ]


def _uncontrolled_u_turns(scenario: Scenario, plan: Plan) -> Iterator[Note]:
    if not plan.bans or plan.lanes or scenario.settings.detours.uncontrolled_u_turns:
        return
    network, moved_vph = scenario.network, moved_volumes(apply_plan(scenario, plan))
    used = {
        turn: vph for turn in uncontrolled_u_turns(network) if (vph := moved_vph.get(turn, 0)) >= 1
    }
    if used:
        junctions = tuple(sorted({network.movements[turn].junction for turn in used}))
        places = sorted(map(junction_labels(network).__getitem__, junctions))
        yield Note(
            text=f"Detours send {sum(used.values()):,.0f} vehicles an hour to U-turn with no "
            f"signal, at {abridged(places, 4)}. That can be less safe than the turn that is "
            "banned. To rule it out, choose treatments.",
            junctions=junctions,
        )


def _stated_detours(scenario: Scenario, plan: Plan) -> Iterator[Note]:
    for turn, detour in scenario.detour_rules.outside_under(plan.bans).items():
        yield Note(
            text=f"The ban of {detour.stated.turn} rests on your detour: {detour.stated.by}.",
            severity=Severity.ASSUMPTION,
            junctions=(scenario.network.movements[turn].junction,),
            lead=f"A ban rests on your detour: {detour.stated.by}.",
        )


def _new_openings(scenario: Scenario, plan: Plan, is_priced: bool) -> Iterator[Note]:
    is_synchro = bool(getattr(scenario.settings.network, "synchro", ""))
    if is_synchro and plan.bans and not plan.lanes:
        network = scenario.network
        if openings := openings_used(network, moved_volumes(apply_plan(scenario, plan))):
            names = abridged([junction_labels(network)[each] for each in openings])
            need = f"The plan needs {counted(len(openings), 'median opening')} to be built"
            cost = "" if is_priced else " That cost is not counted."
            yield Note(
                text=f"{need}: {names}.{cost}", junctions=tuple(openings), lead=f"{need}.{cost}"
            )


def _parted_cycles(scenario: Scenario, plan: Plan) -> Iterator[Note]:
    """Signals that share a cycle today are taken to be coordinated."""
    new, names = {each.signal: each for each in plan.timings}, signal_names(scenario.network)
    sharing: dict[float, dict[str, float]] = defaultdict(dict)
    for signal, timing in scenario.network.signals.items():
        if cycle_s := kept_cycle_s(timing):
            sharing[cycle_s][signal] = kept_cycle_s(new.get(signal, timing))
    for cycle_s, after in sharing.items():
        usual_s = max(after.values(), key=list(after.values()).count)
        apart = [
            n for n, own_s in after.items() if own_s not in (usual_s, usual_s / 2, 2 * usual_s)
        ]
        if apart:
            fact = (
                f"{len(after)} signals share a cycle of {cycle_s:g} s today. Under the plan, these "
                "no longer keep step with the rest"
            )
            advice = "Check the progression there, also beyond the model's edge."
            yield Note(
                text=f"{fact}: {abridged([names[n] for n in apart], 4)}. {advice}",
                signals=tuple(apart),
                lead=f"{fact}. {advice}",
            )


def _uncounted_signals(scenario: Scenario, plan: Plan) -> Iterator[Note]:
    """They must follow their neighbours' cycle, but their splits rest on estimated traffic."""
    if not (survey := survey_of(scenario)):
        return
    network, names = scenario.network, signal_names(scenario.network)
    with_counts = {
        connection.signal
        for movement in network.movements.values()
        if whole_junction(network, movement.junction) in survey.counted_junctions
        for connection in movement.connections
    }
    if uncounted := sorted({t.signal for t in plan.timings} - with_counts, key=names.__getitem__):
        fact = f"The plan retimes {counted(len(uncounted), 'signal')} where nothing was counted"
        advice = "Count there before you enter those splits."
        yield Note(
            text=f"{fact}: {abridged([names[n] for n in uncounted], 4)}. {advice}",
            signals=tuple(uncounted),
            lead=f"{fact}. {advice}",
        )
