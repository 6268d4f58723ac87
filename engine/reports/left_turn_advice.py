"""The list that a run of treatments ends in: a sentence for each change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.left_turns.advice import (
    ChangedTurn,
    Effects,
    Obstacle,
    PassedOver,
    TreatmentChange,
    Uncertain,
    Works,
)
from engine.network.compass import HEADINGS_DEG
from engine.network.places import heading_name, junction_labels
from engine.network.treatments import Treatment
from engine.scenario.left_turn_settings import FOOT_M
from engine.scenario.price_settings import PriceSettings
from engine.scenario.scenario import Scenario
from engine.sumo.model_files import is_model_in_feet
from engine.wording import counted, listed, two_digits

WORKS = {
    "sign": "ban sign",
    "part_time_sign": "blank-out sign",
    "signal_head": "signal head",
    "median_opening": "median opening",
    "retiming": "retimed signal",
}
_ACTIONS = {
    Treatment.PERMITTED: "take its arrow away",
    Treatment.PROTECTED_PERMITTED: "make it protected-permitted",
    Treatment.PROTECTED: "make it protected-only",
    Treatment.BANNED: "ban",
}
_OBSTACLES = {
    Obstacle.NOT_COUNTED: "It was not counted. Count it first.",
    Obstacle.SHARED_LANE: "It has no lane of its own, which an arrow needs.",
    Obstacle.SIGNAL_STAYS: "Its signal is locked, or has rules that Turnplan cannot change.",
    Obstacle.NO_SAFE_PHASE: "No safe timing has a place for its arrow.",
    Obstacle.DOES_NOT_PAY: "An arrow was not shown to pay, by the run's objective.",
    Obstacle.OVER_BUDGET: "The budget does not reach to it.",
}
_MOST_DRIVERS = 0.9


def money(value: float, prices: PriceSettings) -> str:
    """To three digits, since no price is surer than that.

    >>> money(-1_234_567, PriceSettings()), money(8_500, PriceSettings())
    ('-$1,230,000', '$8,500')
    """
    return f"{'-' if value <= -0.5 else ''}{prices.currency}{float(f'{abs(value):.3g}'):,.0f}"


def crashes_in_words(added: Uncertain, kind: str) -> str:
    """Such as "0.4 fewer injury crashes a year (0.1 to 0.9)", for the kind "injury crashes"."""
    low, high = added.range
    if not (low or high):
        return f"no change in {kind}"
    if added.spans_zero:
        return (
            f"no clear change in {kind} ({two_digits(low, '+')} to {two_digits(high, '+')} a year)"
        )
    least, most = sorted(map(abs, added.range))
    more = "more" if low > 0 else "fewer"
    return (
        f"{two_digits(abs(added.expected))} {more} {kind} a year "
        f"({two_digits(least)} to {two_digits(most)})"
    )


def crash_doubt(ends: tuple[float, float], prices: PriceSettings) -> str:
    """What follows a sum of money. Empty if crashes have no part in it."""
    low, high = (money(end, prices) for end in ends)
    return "" if low == high else f" ({low} to {high}, by the doubt about crashes)"


def works_in_words(works: Works) -> str:
    parts = [counted(count, WORKS[name]) for name, count in works if count]
    return listed(parts) or "no works"


def clock_span(time_of_day: str) -> str:
    """
    >>> clock_span("16:00-18:00"), clock_span("11:30-13:00")
    ('4 to 6 PM', '11:30 AM to 1 PM')
    """
    times, halves = [], []
    for text in time_of_day.split("-"):
        hour, minute = map(int, text.split(":"))
        times.append(f"{(hour - 1) % 12 + 1}" + (f":{minute:02}" if minute else ""))
        halves.append("PM" if hour % 24 >= 12 else "AM")
    first_half = "" if halves[0] == halves[1] else f" {halves[0]}"
    return f"{times[0]}{first_half} to {times[1]} {halves[1]}"


@dataclass(frozen=True)
class AdviceWriter:
    scenario: Scenario
    times_of_day: Mapping[str, str]  # by period, where they are known

    def sentence(self, change: TreatmentChange) -> str:
        parts = [
            f"{self.place(change.turns)}: {self.action(change)} {self.hours(change)}, "
            f"because {self.because(change)}",
            *filter(None, [self.ways(change)]),
            f"{self._effects(change.effects)}, for {self._cost(change.effects)}",
        ]
        return "; ".join(parts) + "."

    def place(self, turns: Sequence[ChangedTurn]) -> str:
        """Such as "Main St & Oak Ave, eastbound left"."""
        network = self.scenario.network
        headings = listed([_heading(turn) for turn in turns])
        noun = network.banned_turn_name + ("s" if turns[1:] else "")
        return f"{self.scenario.built(_junction_labels)[turns[0].junction]}, {headings} {noun}"

    def action(self, change: TreatmentChange) -> str:
        action = _ACTIONS[change.treatment]
        if change.turns[1:]:
            action = action.replace("make it", "make them").replace("its arrow", "their arrows")
        had_arrow = all(each.has_arrow for turn in change.turns for each in turn.before.values())
        if had_arrow or not change.treatment.has_arrow:
            return action
        if len(change.lags) in (0, len(change.periods)):
            return f"{action} ({'lagging' if change.lags else 'leading'})"
        return f"{action} (lagging in {listed(change.lags)}, and else leading)"

    def hours(self, change: TreatmentChange) -> str:
        if change.is_all_day:
            return "all day"
        spans = []
        for name in change.periods:
            if time_of_day := self.times_of_day.get(name):
                spans.append(f"from {clock_span(time_of_day)}")
            else:
                spans.append(f"in {name}" if name else "in the hours of the model's volumes")
        return listed(spans)

    def because(self, change: TreatmentChange) -> str:
        facts = f"it has {_traffic(change.turns[0])}"
        if change.turns[1:]:
            facts = ", and ".join(f"the {_heading(t)} has {_traffic(t)}" for t in change.turns)
        is_uncalled_for = change.treatment.has_arrow and not any(t.criteria for t in change.turns)
        return f"{facts}, though no guideline calls for an arrow" if is_uncalled_for else facts

    def ways(self, change: TreatmentChange) -> str:
        """Empty unless it is a ban."""
        ways = []
        for turn in (each for each in change.turns if each.way):
            who = "drivers" if not change.turns[1:] else f"{_heading(turn)} drivers"
            if turn.way_share < _MOST_DRIVERS:
                who = f"{turn.way_share:.0%} of {who}"
            longer = (
                f"{self._length(abs(turn.added_m))} {'longer' if turn.added_m >= 0 else 'shorter'}"
            )
            if turn.is_way_stated:
                ways.append(f"{who} go {turn.way} ({longer}, by your assumption)")
            else:
                ways.append(f"{who} go by {turn.way} ({longer} on average)")
        return "; ".join(ways)

    def passed_over(self, entry: PassedOver) -> str:
        return (
            f"{self.place([entry.turn])}: the guidelines call for {entry.guideline}, for "
            f"{listed(entry.turn.criteria)}. {_OBSTACLES[entry.obstacle]}"
        )

    def _effects(self, effects: Effects) -> str:
        prices, added_h = self.scenario.settings.prices, effects.total_time_h
        time = (
            f"{'adds' if added_h > 0 else 'saves'} {two_digits(abs(added_h))} vehicle-hours a year"
        )
        crashes = crashes_in_words(effects.unsimulated.crashes.injury, "injury crashes")
        benefit = sum(effects.benefits(prices).values())
        worth = f"{'saves' if benefit >= 0 else 'loses'} {money(abs(benefit), prices)}"
        doubt = crash_doubt(effects.crash_range(benefit, prices), prices)
        return f"it {time}, with {crashes}, so it {worth} in {counted(prices.years, 'year')}{doubt}"

    def _cost(self, effects: Effects) -> str:
        prices = self.scenario.settings.prices
        return (
            f"{money(effects.cost(prices), prices)} ({works_in_words(effects.unsimulated.works)})"
        )

    def _length(self, length_m: float) -> str:
        if self.scenario.built(is_model_in_feet):
            return f"{round(length_m / FOOT_M, -1):,.0f} ft"
        return f"{round(length_m, -1):,.0f} m"


def _junction_labels(scenario: Scenario) -> dict[str, str]:
    return junction_labels(scenario.network)


def _heading(turn: ChangedTurn) -> str:
    is_named = turn.approach in HEADINGS_DEG
    return heading_name(HEADINGS_DEG[turn.approach]) if is_named else turn.approach


def _traffic(turn: ChangedTurn) -> str:
    """With what the guidelines name, or else with its crashes."""
    volumes = f"{turn.volume_vph:,.0f} turns an hour"
    facts = [
        f"{volumes} across {turn.opposing_vph:,.0f} oncoming" if turn.opposing_vph else volumes
    ]
    facts += (criterion for criterion in turn.criteria if criterion != volumes)
    if turn.crashes_observed and not any("crashes in" in each for each in turn.criteria):
        facts.append(
            f"{turn.crashes_observed} recorded crash{'' if turn.crashes_observed == 1 else 'es'}"
        )
    if turn.blocks_lane:
        facts.append("no lane of its own")
    return listed(facts)
