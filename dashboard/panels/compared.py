"""The alternatives that an address compares, and their figures on common seeds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dashboard.panels.edited_view import SAVED, alternatives, saved_alternative
from dashboard.panels.run_view import RunView
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address, listed
from engine.errors import InputError, TurnplanError
from engine.runs.results import PLT
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.workspace import (
    BeforeAfter,
    StudiedAlternative,
    WorkingAlternative,
    title_with_level,
    usable_models,
    usual_model,
)

MAX_ITEMS = 6
LETTERS = "ABCDEF"


@dataclass(frozen=True, eq=False)
class Item:
    name: str  # with that of its run
    href: str
    alternative: WorkingAlternative
    subject: Query  # that names it on other pages
    quick_model: str
    case: str = ""  # if its key names one

    @cached_property
    def studied(self) -> StudiedAlternative:
        return StudiedAlternative(self.alternative)

    def covers(self, case: str) -> bool:
        return any(each.name == case for each in self.alternative.cases)


class InCase(NamedTuple):
    item: Item
    case: str

    @property
    def scenario(self) -> Scenario:
        return self.item.alternative.scenario_in(self.case)

    @property
    def plan(self) -> Plan:
        return self.item.alternative.plan_in(self.case)


def find_item(key: str) -> Item:
    """`RUN` is a run's own alternative, `RUN:PLAN` any other of it, and `saved:ID` a saved one.

    `RUN::CASE` and `RUN:PLAN:CASE` are those of one case.
    """
    if key.startswith(SAVED):
        alternative, subject = (
            saved_alternative(key.removeprefix(SAVED)),
            {"saved": key.removeprefix(SAVED)},
        )
        href = address("what-if", **subject)
        return Item(alternative.name, href, alternative, subject, usual_model(alternative.whole))
    run_id, _, rest = key.partition(":")
    plan, _, case = rest.partition(":")
    view = RunView.of(run_id, {"case": case} | ({"plan": plan} if plan else {}))
    title = title_with_level(workspace(), view.run)
    if not (plan or view.run.result):
        raise InputError(f"{title} has no result to compare: it is {view.run.state}.")
    name = f"{title}, {view.plan_name.removeprefix('the ')}" if plan else title
    name += f", in {view.run.case}" if case else ""
    named_case = view.run.case if case else ""
    href = view.address(plan=plan, case=named_case)
    return Item(name, href, view.alternative, view.subject, view.quick_model, named_case)


def keys_in(query: Query) -> list[str]:
    """`run` stands for a run's alternatives, and those that were made of them by hand."""
    if "items" in query or "run" not in query:
        return listed(query.get("items"))[:MAX_ITEMS]
    view = RunView.of(query["run"])
    if (given := view.run.settings.given) and workspace().runs.has(given.run):
        return [given.run, view.run.id]
    result = view.whole.result
    steps = [each.label for each in result.alternatives or ()] if result else []
    labels = dict.fromkeys(view.distinct_labels[n] for n in steps if n in view.distinct_labels)
    searched = [f"{view.run.id}:{label}" for label in labels if label != PLT] or [view.run.id]
    by_hand = [
        SAVED + saved.id
        for saved in workspace().saved_plans.newest_first()
        if saved.alternative and saved.alternative.run == view.run.id
    ]
    return [*searched, *by_hand][:MAX_ITEMS]


class Compared:
    def __init__(self, keys: Sequence[str], case: str = "") -> None:
        """With no `case`, the study's tables have all that its alternatives share."""
        self.items: list[Item] = []
        self.left_out: list[str] = []  # the causes
        for key in keys[:MAX_ITEMS]:
            try:
                self.items.append(find_item(key))
            except TurnplanError as error:
                self.left_out.append(str(error))
        self._case = case

    @cached_property
    def in_one_case(self) -> list[InCase]:
        """Each in its own case, or else in the one that was chosen, or else in its first."""
        shown = next(iter(self.cases), "")
        return [
            InCase(item, item.case or (shown if item.covers(shown) else "")) for item in self.items
        ]

    @cached_property
    def in_study(self) -> list[Item]:
        """Those with the streets and the traffic of the first."""
        first = self.items[0]
        case = first.alternative.case_named(first.case).name
        return [
            item
            for item in self.items
            if item.covers(case)
            and item.case in ("", case)
            and _is_same_study(
                item.alternative.scenario_in(case), first.alternative.scenario_in(case)
            )
        ]

    @cached_property
    def shared_cases(self) -> list[str]:
        names = [each.name for each in self.items[0].alternative.cases]
        return [
            name
            for name in names
            if all(item.covers(name) and item.case in ("", name) for item in self.in_study)
        ]

    @property
    def cases(self) -> list[str]:
        return [self._case] if self._case in self.shared_cases and self._case else self.shared_cases

    @cached_property
    def today(self) -> StudiedAlternative:
        first = self.items[0].alternative
        names = [each.name for each in first.cases if each.name]
        return StudiedAlternative(WorkingAlternative.as_it_is(first.whole, names))

    @cached_property
    def simulated(self) -> dict[tuple[Item, str], BeforeAfter]:
        """Of the study's items, in all of the cases that they share."""
        wanted = [InCase(item, case) for item in self.in_study for case in self.shared_cases]
        return dict(zip(wanted, on_common_seeds(wanted), strict=True))

    def letter(self, item: Item) -> str:
        return LETTERS[self.items.index(item)]

    def short_name(self, item: Item) -> str:
        """Without its run's, where the items have no other."""
        runs = {each.subject["run"] for each in self.items if "run" in each.subject}
        is_by_hand = item.alternative.run and item.alternative.run.settings.given
        is_clear = (
            len(runs) == 1
            or is_by_hand
            or len({e.alternative.name for e in self.items}) == len(self.items)
        )
        return item.alternative.name if is_clear else item.name


def _is_same_study(one: Scenario, other: Scenario) -> bool:
    """A run may have set rules of its own, which change neither streets nor traffic."""
    rules = ("signals", "detours", "prices", "left_turns", "candidates", "crashes")
    tables = [
        {name: keys for name, keys in each.settings.tables().items() if name not in rules}
        for each in (one, other)
    ]
    return tables[0] == tables[1] and one.source.files == other.source.files


def on_common_seeds(shown: Sequence[InCase]) -> list[BeforeAfter]:
    """One model and the same seeds for all: SUMO where it has seen them all, or else the screen."""
    found = (alternatives().in_sumo(each.item.alternative, each.case) for each in shown)
    in_sumo = list(filter(None, found))
    seeds = sorted(set.intersection(*(set(each.seeds) for each in in_sumo))) if in_sumo else []
    if len(in_sumo) == len(shown) and len(seeds) > 1:
        return [each.on_seeds(seeds) for each in in_sumo]
    # A static model cannot see timings, so the models of retimed plans come first.
    for column in sorted(shown, key=lambda column: not column.plan.timings):
        model = column.item.quick_model
        if all(model in usable_models(each.scenario) for each in shown):
            return [workspace().against_plt(each.scenario, each.plan, model) for each in shown]
    raise InputError("No one model can score all of these alternatives.")


def have_same_trips(first: Scenario, second: Scenario, seed: int) -> bool:
    """Vehicle types may differ: the same people still go to the same places at the same times."""
    if first.source.hash == second.source.hash:
        return True
    if not (first.can_be_simulated and second.can_be_simulated):
        return first.demand.mean_trips() == second.demand.mean_trips()
    one, other = (
        [(trip.depart_s, trip.itinerary) for trip in each.demand.trips(seed)]
        for each in (first, second)
    )
    return one == other
