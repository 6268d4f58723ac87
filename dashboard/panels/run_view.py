"""A run as an address shows it: its results, and what the address selects."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Self

from dashboard.components.typed_numbers import typed_number
from dashboard.figures.units import Units, units_of
from dashboard.panels.junction_links import JunctionLinks
from dashboard.panels.rates import Rates
from dashboard.serving import links
from dashboard.serving.access import is_member
from dashboard.serving.cache import cache
from dashboard.serving.data import workspace
from dashboard.serving.links import Query
from engine.errors import InputError
from engine.runs.records import Run
from engine.runs.results import PLT, Result
from engine.scenario.candidates import Candidate
from engine.scenario.naming import candidate_labels
from engine.scenario.notes import Note
from engine.scenario.plan import Plan
from engine.wording import capitalized
from engine.workspace import (
    Action,
    BeforeAfter,
    RunResults,
    Searched,
    WorkingAlternative,
    actions_of,
    alternative_name,
    result_notes,
    scenario_notes,
)

_PLAN_NAMES = {
    "PLT": "no change",
    "RLT": "all possible bans",
    "optimized": "the optimized plan",
    "fixed": "the fixed bans",
    "retimed": "retiming alone",
    "arrows": "retiming with arrows",
    "same-cycle": "retiming at today's cycle",
}


def plain_name(result: Result, label: str) -> str:
    """Of an alternative, without the papers' shorthand."""
    if result.given and label == result.optimized.label:
        return result.given
    return capitalized(alternative_name(result, label).removeprefix(f"{label}: "))


class RunView(RunResults):
    def __init__(self, run: Run, query: Query | None = None) -> None:
        self.query = query or {}
        super().__init__(workspace(), run, self.query.get("case", ""))

    @classmethod
    def of(cls, run_id: str, query: Query | None = None) -> Self:
        return cls(workspace().runs.get(run_id), query)

    def with_own_plan(self) -> "RunView":
        """In the same case, with nothing else selected."""
        return RunView(self.whole, {"case": self.run.case})

    @property
    def units(self) -> Units:
        return units_of(self.scenario)

    @property
    def searched(self) -> Searched:
        return _read_search(self.run.id, self.period, self.run.evaluations, self.run.state)

    @cached_property
    def plan(self) -> Plan:
        """The plan that the address selects, or else the run's own, or the best so far."""
        chosen = self.query.get("plan", self.usual_label)
        if chosen in self.labelled_plans:
            return self.labelled_plans[chosen]
        if "plan" not in self.query:
            return self.run.result.featured.plan if self.run.result else self.leader
        plan = self.keys.plan(chosen)
        # A link is no licence to simulate, and a digest alone names any stored plan.
        if not ((is_member() and self.keys.banned(plan) is not None) or self._has_tried(plan)):
            raise InputError(f"The run did not try the link's plan {chosen!r}.")
        if plan not in self.labelled_plans.values():  # those have passed the check
            self.require_safe(plan)
        return plan

    @property
    def usual_label(self) -> str:
        """Of the alternative that is shown unasked, in all cases. Empty until there is a result."""
        return self.whole.result.featured.label if self.whole.result else ""

    @cached_property
    def alternatives(self) -> dict[str, WorkingAlternative]:
        """Those that the result compares, by label."""
        result, whole = self.whole.result, self.workspace.scenario_of(self.whole)
        return {
            row.label: WorkingAlternative.of_run(
                whole, self.whole, row.label, plain_name(result, row.label)
            )
            for row in (result.comparison if result else ())
            if result
        }

    @cached_property
    def alternative(self) -> WorkingAlternative:
        """The selected one. A plan that the search only tried is of one case."""
        if self.plan_label in self.alternatives:
            return self.alternatives[self.distinct_labels[self.plan_label]]
        cases = [self.run.case] if self.run.case else []
        today = WorkingAlternative.as_it_is(self.workspace.scenario_of(self.whole), cases)
        return replace(today.with_only(self.plan, capitalized(self.plan_name)), run=self.whole)

    @cached_property
    def distinct_labels(self) -> dict[str, str]:
        """For each label: the one that stands for all alternatives with the same plans."""
        plans = {label: tuple(each.plans.values()) for label, each in self.alternatives.items()}
        by_plans: dict[tuple[Plan, ...], str] = {}
        for label in sorted(plans, key=lambda label: label == "RLT"):  # a plan's name says more
            by_plans.setdefault(plans[label], label)
        return {label: by_plans[each] for label, each in plans.items()}

    @property
    def advised_label(self) -> str:
        """Empty if the run advises nothing, not even to change nothing."""
        result = self.whole.result
        if not (result and result.is_final):
            return ""
        return self.distinct_labels[result.of_recommended.label]

    @property
    def choices(self) -> dict[str, str]:
        """The names of its distinct alternatives, by label."""
        names = {label: self.alternatives[label].name for label in self.distinct_labels.values()}
        if self.advised_label and not self.run.settings.given:
            names[self.advised_label] += " (advised)"
        return names

    @property
    def shows_the_advice(self) -> bool:
        return self.distinct_labels.get(self.plan_label) == self.advised_label

    @cached_property
    def actions(self) -> list[Action]:
        return actions_of(self.alternative)

    @cached_property
    def notes(self) -> list[Note]:
        """The gravest first."""
        if result := self.whole.result:
            return result_notes(self.scenario, result)
        return scenario_notes(self.scenario, None)

    @property
    def subject(self) -> Query:
        """What names this alternative and case on other pages."""
        plan = self.distinct_labels.get(self.plan_label) or self.keys.key(self.plan)
        return {"run": self.run.id, "plan": plan, "case": self.run.case}

    @cached_property
    def junction_links(self) -> JunctionLinks:
        """Some panels need no plan, and must be shown whatever the link's plan is."""
        subject = {"run": self.run.id, "plan": PLT, "case": self.run.case}
        if self.whole.result:
            chosen = self.query.get("plan", self.usual_label)
            subject["plan"] = self.distinct_labels.get(chosen, chosen)
        return JunctionLinks(self.scenario, subject)

    @property
    def leader(self) -> Plan:
        return next(map(self.keys.plan, self.searched.contenders["key"]), Plan())

    @property
    def plan_label(self) -> str:
        """A key of `labelled_plans`, or empty."""
        if (chosen := self.query.get("plan", self.usual_label)) in self.labelled_plans:
            return chosen
        return next(
            (label for label, plan in reversed(self.labelled_plans.items()) if plan == self.plan),
            "",
        )

    @property
    def plan_name(self) -> str:
        if self.run.settings.given and self.plan_label != PLT:
            return "these changes"
        if label := self.plan_label:
            return _PLAN_NAMES.get(self.distinct_labels.get(label, label), label)
        return "the selected plan" if "plan" in self.query else "the best plan so far"

    @property
    def plt_name(self) -> str:
        return "no change" if self.searches_timings else "no bans"

    @property
    def curve_keys(self) -> tuple[dict[str, str], str]:
        """The keys of the marked plans, and that of the selected one."""
        return {
            label: self.keys.key(plan) for label, plan in self.labelled_plans.items()
        }, self.keys.key(self.plan)

    @cached_property
    def in_quick_model(self) -> BeforeAfter:
        return self.workspace.against_plt(
            self.scenario, self.plan, self.quick_model, with_details=True
        )

    @cached_property
    def before_after(self) -> BeforeAfter:
        """From SUMO where the run tested the plan, and on the seed that the address selects."""
        found = self.tested(self.plan) or self.in_quick_model
        chosen = [seed for seed in found.seeds if str(seed) == self.query.get("seed")]
        return found.on_seeds(chosen) if chosen else found

    @property
    def usual_rates(self) -> Rates:
        """A run that has put a price on its alternatives keeps to that."""
        rates, result = Rates(), self.whole.result
        if result and result.treatments:
            prices = result.treatments.prices
            rates = Rates(prices.person_hour.value, prices.people_a_vehicle)
        return rates._replace(times=self.times_a_year) if self.times_a_year else rates

    def address(self, *parts: str, **query: str | None) -> str:
        """Of the run's page, or of one of its files, in this case."""
        return links.address("runs", self.run.id, *parts, **{"case": self.run.case} | query)

    def item_key(self) -> str:
        """What Compare calls the selected alternative."""
        if self.plan_label in self.alternatives:
            return f"{self.run.id}:{self.plan_label}"
        return ":".join([self.run.id, self.keys.key(self.plan), self.run.case]).rstrip(":")

    def what_if(self) -> str:
        model = self.model.name if self.model.is_static else ""
        return links.address("what-if", **self.subject, unit=self.run.settings.unit, model=model)

    def whole_number(self, key: str, default: int, limit: int) -> int:
        text = self.query.get(key, str(default))
        if not isinstance(number := typed_number(text), int) or number < 0:
            raise InputError(f"The link's {key} should be a whole number (got {text!r}).")
        return min(max(number, 1), limit)

    def short_name(self, candidate_id: str) -> str:
        return self.scenario.short_names.get(candidate_id, candidate_id)

    def candidate_named(self, name: str) -> Candidate:
        """By its id or its short name."""
        for each in self.candidates:
            if name in (each.id, self.short_name(each.id)):
                return each
        raise InputError(f"The link's junction {name!r} is not a candidate of this run.")

    def places(self, ids: list[str]) -> list[str]:
        labels = candidate_labels(self.scenario.network, self.candidates)
        return [labels.get(name, name) for name in ids]  # another period may have other turns

    def _has_tried(self, plan: Plan) -> bool:
        parts = (self.plan_of(part.bans) for part in self.ban_order() or ())
        tried = self.searched.trials["key"].tolist()
        return plan in self.labelled_plans.values() or self.keys.key(plan) in tried or plan in parts


@lru_cache(maxsize=8)
@cache.memoize()
def _read_search(run_id: str, period: str, evaluations: int, state: str) -> Searched:
    """`evaluations` and `state` only tell a newer search from an older one."""
    return RunView.of(run_id, {"case": period}).read_search()
