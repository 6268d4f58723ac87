"""A run as an address shows it: its results, and what the address selects."""

from functools import cached_property, lru_cache
from typing import Self

from dashboard import links
from dashboard.access import is_member
from dashboard.cache import cache
from dashboard.data import workspace
from dashboard.links import Query
from dashboard.rates import Rates
from dashboard.typed_numbers import typed_number
from dashboard.units import Units, units_of
from engine.errors import InputError
from engine.runs.records import Run
from engine.scenario.candidates import Candidate
from engine.scenario.naming import candidate_labels
from engine.scenario.plan import Plan
from engine.workspace import BeforeAfter, RunResults, Searched

_PLAN_NAMES = {
    "optimized": "the optimized plan",
    "fixed": "the fixed bans",
    "retimed": "retiming alone",
    "arrows": "retiming with arrows",
    "same-cycle": "retiming at today's cycle",
}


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
        if "plan" not in self.query:
            return self.run.result.featured.plan if self.run.result else self.leader
        plan = self.keys.plan(key := self.query["plan"])
        # A link is no licence to simulate, and a digest alone names any stored plan.
        if not ((is_member() and self.keys.banned(plan) is not None) or self._has_tried(plan)):
            raise InputError(f"The run did not try the link's plan {key!r}.")
        if plan not in self.labelled_plans.values():  # those have passed the check
            self.require_safe(plan)
        return plan

    @property
    def leader(self) -> Plan:
        return next(map(self.keys.plan, self.searched.contenders["key"]), Plan())

    @property
    def plan_label(self) -> str:
        """A key of `labelled_plans`, or empty."""
        return next(
            (label for label, plan in reversed(self.labelled_plans.items()) if plan == self.plan),
            "",
        )

    @property
    def plan_name(self) -> str:
        if label := self.plan_label:
            return _PLAN_NAMES.get(label, label)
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
        return Rates(times=self.times_a_year) if self.times_a_year else Rates()

    def address(self, *parts: str, **query: str | None) -> str:
        """Of the run's page, or of one of its files, in this case."""
        return links.address("runs", self.run.id, *parts, **{"case": self.run.case} | query)

    def item_key(self, plan: Plan | None = None) -> str:
        """What Compare calls this plan in this case. With no plan, it is the run's own."""
        parts = [self.run.id, self.keys.key(plan) if plan else "", self.run.case]
        return ":".join(parts).rstrip(":")

    def what_if(self, plan: Plan) -> str:
        model = self.model.name if self.model.is_static else ""
        return links.what_if(
            [self.short_name(name) for name in self.ids(plan)],
            run=self.run.id,
            case=self.run.case,
            unit=self.run.settings.unit,
            model=model,
            timing=self.keys.key(plan) if plan.timings else "",
        )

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
