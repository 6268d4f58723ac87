"""What the advised plan needs or breaks, beyond its saving."""

from collections import defaultdict
from collections.abc import Iterator

from engine.analysis.moved_volumes import moved_volumes, openings_used
from engine.demand.unplaced import survey_of
from engine.models.edited_network import apply_plan
from engine.network.link_pieces import whole_junction
from engine.network.places import junction_labels, signal_names
from engine.scenario.detour_rules import uncontrolled_u_turns
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.coordination import kept_cycle_s
from engine.wording import abridged, counted


def side_effects(scenario: Scenario, plan: Plan, are_works_priced: bool = False) -> list[str]:
    return [
        *_new_openings(scenario, plan, are_works_priced),
        *_uncontrolled_u_turns(scenario, plan),
        *_stated_detours(scenario, plan),
        *_parted_cycles(scenario, plan),
        *_uncounted_signals(scenario, plan),
    ]


def _uncontrolled_u_turns(scenario: Scenario, plan: Plan) -> Iterator[str]:
    if not plan.bans or plan.lanes or scenario.settings.detours.uncontrolled_u_turns:
        return
    network, moved_vph = scenario.network, moved_volumes(apply_plan(scenario, plan))
    used = {
        turn: vph for turn in uncontrolled_u_turns(network) if (vph := moved_vph.get(turn, 0)) >= 1
    }
    if used:
        places = sorted({junction_labels(network)[network.movements[t].junction] for t in used})
        yield (
            f"Detours send {sum(used.values()):,.0f} vehicles an hour to U-turn with no signal, at "
            f"{abridged(places, 4)}. That can be less safe than the turn that is banned. To rule "
            "it out, choose treatments."
        )


def _stated_detours(scenario: Scenario, plan: Plan) -> Iterator[str]:
    for detour in scenario.detour_rules.outside_under(plan.bans).values():
        yield f"The ban of {detour.stated.turn} rests on your detour: {detour.stated.by}."


def _new_openings(scenario: Scenario, plan: Plan, is_priced: bool) -> Iterator[str]:
    is_synchro = bool(getattr(scenario.settings.network, "synchro", ""))
    if is_synchro and plan.bans and not plan.lanes:
        network = scenario.network
        if openings := openings_used(network, moved_volumes(apply_plan(scenario, plan))):
            names = abridged([junction_labels(network)[each] for each in openings])
            yield (
                f"The plan needs {counted(len(openings), 'median opening')} to be built: {names}."
                + ("" if is_priced else " That cost is not counted.")
            )


def _parted_cycles(scenario: Scenario, plan: Plan) -> Iterator[str]:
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
            yield (
                f"{len(after)} signals share a cycle of {cycle_s:g} s today. Under the plan, these "
                f"no longer keep step with the rest: {abridged([names[n] for n in apart], 4)}. "
                "Check the progression there, also beyond the model's edge."
            )


def _uncounted_signals(scenario: Scenario, plan: Plan) -> Iterator[str]:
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
    if uncounted := sorted(names[t.signal] for t in plan.timings if t.signal not in with_counts):
        yield (
            f"The plan retimes {counted(len(uncounted), 'signal')} where nothing was counted: "
            f"{abridged(uncounted, 4)}. Count there before you enter those splits."
        )
