"""Another treatment for one left turn, with a safe timing that has it."""

from collections.abc import Iterator, Sequence

from engine.editing.capacity import flows_under, junction_figures
from engine.editing.safety import require_retimable
from engine.errors import InputError
from engine.left_turns.inventory import LeftTurn, turns_across
from engine.models.edited_network import with_other_bans
from engine.network.elements import MovementId, Turn
from engine.network.treatments import Treatment, treatment_of
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.treatments.timings import TreatedTimings
from engine.sumo.scenario_net import as_controllers

_LONGEST_DELAY_S = 900  # the HCM's has no end where a lane group has no capacity


def treatments_under(scenario: Scenario, plan: Plan) -> dict[MovementId, Treatment]:
    """Of each left turn, as its signal shows it."""
    lefts = {
        movement: turn.treatment
        for movement, turn in scenario.built(turns_across).items()
        if scenario.network.movements[movement].turn is Turn.LEFT
    }
    for controller in as_controllers(scenario, {each.signal: each for each in plan.timings}):
        for head in (each for each in controller.heads if each.movement in lefts):
            lefts[head.movement] = treatment_of(controller, head)
    return lefts | dict.fromkeys(plan.bans & lefts.keys(), Treatment.BANNED)


def changed_treatments(scenario: Scenario, plan: Plan) -> dict[MovementId, Treatment]:
    """Those that differ from today's, with all else that the plan bans."""
    turns, under = scenario.built(turns_across), treatments_under(scenario, plan)
    changed = {left: new for left, new in under.items() if new is not turns[left].treatment}
    return changed | dict.fromkeys(plan.bans, Treatment.BANNED)


def with_bans(
    scenario: Scenario, plan: Plan, bans: frozenset[MovementId], spares: Sequence[Plan]
) -> Plan:
    """A turn that opens gets its green back, from the `spares` if need be. Nothing is retimed."""
    try:
        scenario.require_feasible(Plan(bans))
    except InputError as error:
        if scenario.settings.demand.kind != "counts":
            raise
        raise InputError(
            f"{error} If its drivers have a way round outside the model, state that detour on the "
            "scenario's page, and start from there: a run keeps the copy that it was launched with."
        ) from None
    return with_other_bans(scenario, plan, bans, *(each.timings for each in spares))


def with_treatment(
    scenario: Scenario, plan: Plan, turn: LeftTurn, wanted: Treatment, spares: Sequence[Plan]
) -> Plan:
    """`spares` have timings with today's treatments, such as a run's retiming."""
    if wanted is Treatment.BANNED and not turn.candidate:
        raise InputError(
            "This turn may not be banned: it is outside the study, or the only way on."
        )
    closing = frozenset(turn.candidate.movements if turn.candidate else ())
    bans = plan.bans | closing if wanted is Treatment.BANNED else plan.bans - closing
    plan = with_bans(scenario, plan, bans, spares)
    treatments = treatments_under(scenario, plan)
    if treatments[turn.movement] is wanted:
        return plan
    _require_allowed(scenario, turn, wanted)
    treatments[turn.movement] = wanted
    for plans in _timed(scenario, plan, turn, treatments, spares):
        if fitting := [each for each in plans if treatments_under(scenario, each) == treatments]:
            return min(fitting, key=lambda each: _delay_h(scenario, each, turn.junction))
    longest_s = scenario.settings.signals.cycle_limits_s[1]
    raise InputError(
        f"No safe timing of up to {longest_s} s has that treatment. An arrow needs a place beside "
        "the oncoming traffic's phase, its own clearances, and no yellow trap."
    )


def is_allowed(scenario: Scenario, turn: LeftTurn, wanted: Treatment) -> bool:
    """By the rules that need no timing, and with no other ban."""
    if wanted is Treatment.BANNED:
        return bool(turn.candidate and scenario.is_feasible(Plan.banning([turn.candidate])))
    try:
        if wanted is not turn.treatment:
            _require_allowed(scenario, turn, wanted)
    except InputError:
        return False
    return True


def _require_allowed(scenario: Scenario, turn: LeftTurn, wanted: Treatment) -> None:
    if not turn.signal:
        raise InputError("An arrow needs a signal.")
    needs = require_retimable(scenario, turn.signal).needs[turn.signal]
    if turn.movement not in needs.site.opposing:
        raise InputError("No oncoming traffic crosses this turn, so its phases stay.")
    if wanted.protection > turn.treatment.protection and not turn.has_own_lane:
        raise InputError("An arrow needs a lane for the turn alone, and this one is shared.")
    if wanted.protection < turn.treatment.protection:
        if turn.movement in needs.hard_lefts:
            raise InputError(
                "A dual left, or one across three lanes or fast traffic, keeps its protection."
            )
        if not scenario.settings.signals.allow_permitted_lefts:
            raise InputError(
                "A left keeps the protection that it has today, unless the scenario's rules for "
                "new timings allow permitted lefts."
            )


def _timed(
    scenario: Scenario,
    plan: Plan,
    turn: LeftTurn,
    treatments: dict[MovementId, Treatment],
    spares: Sequence[Plan],
) -> Iterator[list[Plan]]:
    """From each timing in turn. One that lacks an arrow comes first where an arrow is to go."""
    turns, flows = scenario.built(turns_across), flows_under(scenario, plan)
    bans = dict.fromkeys(plan.bans, Treatment.BANNED)
    starts = [plan, *spares, Plan()]
    if treatments[turn.movement] is turn.treatment:
        starts = [*spares, Plan(), plan]
    for start in starts:
        wanted = {left: new for left, new in treatments.items() if new is not turns[left].treatment}
        if start is plan:
            wanted = {turn.movement: treatments[turn.movement]}
        timings = TreatedTimings(scenario, Plan(timings=start.timings))
        yield timings.plans(plan, turn.signal, wanted | bans, plan.part_time, flows)


def _delay_h(scenario: Scenario, plan: Plan, junction: str) -> float:
    groups = junction_figures(scenario, plan, junction).lane_groups
    return sum(g.flow.volume_vph * min(g.delay_s, _LONGEST_DELAY_S) / 3600 for g in groups)
