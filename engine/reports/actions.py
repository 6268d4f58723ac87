"""What an alternative asks to be done, place by place, with the hours of each sign and arrow."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from engine.editing.alternative import WorkingAlternative
from engine.left_turns.year import time_of_day
from engine.network.compass import HEADINGS_DEG
from engine.network.elements import MovementId, Network, Turn
from engine.network.places import heading_name, junction_labels
from engine.network.treatments import Treatment
from engine.reports.left_turn_advice import clock_span
from engine.wording import capitalized, counted, listed, natural_order, uncapitalized

_VERBS = {
    Treatment.PERMITTED: "Take the green arrow from the {turns}",
    Treatment.PROTECTED_PERMITTED: "Add a green arrow for the {turns} (protected-permitted)",
    Treatment.PROTECTED: "Allow the {turns} only on a green arrow (protected-only)",
    Treatment.BANNED: "Ban the {turns}",
}
_RELAXING = "Let the {turns} also go without the green arrow (protected-permitted)"
_ALL_DAY = "all day"


class Action(NamedTuple):
    junction: str
    place: str
    treatment: Treatment
    turns: Sequence[MovementId]
    what: str  # such as "Ban the northbound left"
    hours: str  # such as "from 7 to 9 AM"
    is_relaxed: bool = False  # from protected-only to protected-permitted

    @property
    def sentence(self) -> str:
        return f"{self.place}: {uncapitalized(self.what)}, {self.hours}."


class _Changed(NamedTuple):
    turn: MovementId
    heading: str
    treatment: Treatment
    period: str  # empty if it holds all day
    is_relaxed: bool = False


def actions_of(alternative: WorkingAlternative) -> list[Action]:
    """Turns of one junction that get the same treatment in the same hours are one action."""
    network = alternative.scenario_in("").network
    periods: dict[_Changed, list[str]] = defaultdict(list)
    for change in (*_arrows(alternative), *_bans(alternative)):
        periods[change._replace(period="")].append(change.period)
    together: dict[tuple[str, Treatment, str, bool], dict[MovementId, str]] = defaultdict(dict)
    for change, names in periods.items():
        junction = network.links[change.turn.from_link].to_junction
        hours = _hours(alternative, names)
        together[junction, change.treatment, hours, change.is_relaxed][change.turn] = change.heading
    labels = junction_labels(network)
    actions = []
    for (junction, treatment, hours, is_relaxed), headings in together.items():
        verb = _RELAXING if is_relaxed else _VERBS[treatment]
        what = verb.format(turns=_turns_in_words(network, headings))
        actions.append(
            Action(junction, labels[junction], treatment, list(headings), what, hours, is_relaxed)
        )
    return sorted(actions, key=lambda action: natural_order(action.place))


def retimed_signals(alternative: WorkingAlternative) -> set[str]:
    return {timing.signal for plan in alternative.plans.values() for timing in plan.timings}


def summary_of(alternative: WorkingAlternative, actions: Sequence[Action]) -> str:
    """Such as "Protect 2 left turns, ban 1 and retime 5 signals"."""
    scenario = alternative.scenario_in("")
    if any(plan.lanes for plan in alternative.plans.values()):
        return "Reorganize the lanes"
    parts = []
    for verb in ("protect", "give less protection to", "ban"):
        turns = {turn for action in actions if _verb(action) == verb for turn in action.turns}
        if turns:
            parts.append(f"{verb} {counted(len(turns), scenario.turn_noun)}")
    if signals := retimed_signals(alternative):
        parts.append(f"retime {counted(len(signals), 'signal')}")
    return capitalized(listed(parts)) or "Change nothing"


def _verb(action: Action) -> str:
    if action.treatment is Treatment.BANNED:
        return "ban"
    if action.treatment is Treatment.PERMITTED or action.is_relaxed:
        return "give less protection to"
    return "protect"


def _arrows(alternative: WorkingAlternative) -> Iterator[_Changed]:
    scenario = alternative.scenario_in("")
    lefts = {each.id: each.movements[0] for each in scenario.candidates("movement")}
    periods = {case.name or scenario.name: case.period for case in alternative.cases}
    for change in alternative.left_turns:
        if change.after is not Treatment.BANNED and change.id in lefts:
            heading = change.approach
            if heading in HEADINGS_DEG:
                heading = heading_name(HEADINGS_DEG[heading])
            period = "" if change.all_day else periods.get(change.case) or scenario.name
            is_relaxed = (
                change.before is Treatment.PROTECTED
                and change.after is Treatment.PROTECTED_PERMITTED
            )
            yield _Changed(lefts[change.id], heading, change.after, period, is_relaxed)


def _bans(alternative: WorkingAlternative) -> Iterator[_Changed]:
    stated = {change.id: change.approach for change in alternative.left_turns}
    for period, plan in alternative.plans.items():
        scenario = alternative.scenario_in(period)
        network = scenario.network
        if plan.lanes:
            continue
        for candidate in scenario.banned_turns(plan):
            turn = candidate.movements[0]
            goes_with_a_left = network.movements[turn].turn is Turn.U_TURN
            if goes_with_a_left and not scenario.listed_turns:
                continue
            bearing_deg = network.links[turn.from_link].final_bearing_deg
            if stated.get(candidate.id) in HEADINGS_DEG:  # the user's files know best
                bearing_deg = HEADINGS_DEG[stated[candidate.id]]
            heading = heading_name(bearing_deg)
            hours = (period or scenario.name) if turn in plan.part_time else ""
            yield _Changed(turn, heading, Treatment.BANNED, hours)


def _turns_in_words(network: Network, headings: Mapping[MovementId, str]) -> str:
    kinds = {network.movements[turn].turn for turn in headings}
    if not network.has_coordinates or len(kinds) > 1:
        links = network.links
        ways = [f"from {links[a].from_junction} to {links[b].to_junction}" for a, b in headings]
        return f"turn {listed(ways)}"
    noun = network.turn_name(kinds.pop())
    if len(headings) == 4:
        return f"four {noun}s"
    return (
        f"{listed(list(dict.fromkeys(headings.values())))} {noun}{'s' if len(headings) > 1 else ''}"
    )


def _hours(alternative: WorkingAlternative, periods: Sequence[str]) -> str:
    if "" in periods:
        return _ALL_DAY
    spans = []
    for period in dict.fromkeys(periods):
        name = period if period in alternative.plans else ""
        if clock := time_of_day(alternative.whole, name, alternative.scenario_in(name)):
            spans.append(f"from {clock_span(clock)}")
        else:
            spans.append(f"in {name}" if name else "in the hours of the model's volumes")
    return listed(spans)
