"""What pages do with an alternative: edit it, save it, retime around it and have it tested."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from engine.editing.alternative import WorkingAlternative
from engine.editing.appraising import Appraiser, as_given
from engine.editing.edits import BETWEEN_NAMES, Edit, Editor, Kind
from engine.editing.retiming_around import retimed_around
from engine.errors import InputError
from engine.importing.editing_cases import NewCase, add_case
from engine.left_turns.given import GivenAlternative
from engine.models import JUDGE
from engine.runs.evaluation.before_after import USUAL_SEEDS, BeforeAfter
from engine.runs.records import Run
from engine.runs.settings import run_settings
from engine.runs.store.plans import PlanKeys, add_plan
from engine.scenario.candidates import UNITS, Candidate
from engine.scenario.case_settings import Case
from engine.scenario.cases import varied_source
from engine.scenario.library import is_editable, unused_name
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.settings import CountDemandSettings
from engine.workspace.workspace import Workspace

_MAX_EDITS = 200


class Applied(NamedTuple):
    edit: Edit
    sentence: str
    refusal: str  # the rule that it breaks, if it was not made


class Alternatives:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._store = workspace, workspace.store
        self._keys = PlanKeys(self._store.database, ())
        # Each edit of a link is made once, so that the next has only its own work to do.
        self._after = lru_cache(maxsize=256)(self._apply)

    def edited(
        self, alternative: WorkingAlternative, edits: Sequence[Edit]
    ) -> tuple[WorkingAlternative, list[Applied]]:
        """An edit that is refused changes nothing."""
        if len(edits) > _MAX_EDITS:
            raise InputError(f"A link holds up to {_MAX_EDITS} changes. Save them, and go on.")
        steps = []
        for edit in edits:
            alternative, applied = self._after(alternative, edit)
            steps.append(applied)
        return alternative, steps

    def _apply(self, before: WorkingAlternative, edit: Edit) -> tuple[WorkingAlternative, Applied]:
        sentence = " ".join(filter(None, edit))
        try:
            editor = Editor(before, edit, self._keys.plan)
            sentence = editor.sentence
            after = editor.edited()
            return after, Applied(edit, sentence + editor.side_effects(after), "")
        except InputError as error:
            return before, Applied(edit, sentence, str(error))

    def with_its_volumes(self, alternative: WorkingAlternative, case: str) -> Scenario:
        """The case's scenario, with trips that are fitted anew to any volumes that were entered."""
        scenario = alternative.scenario_in(case)
        if not (volumes := _stated_volumes(alternative, case)):
            return scenario
        entered = Case(name="entered", changes={"demand": {"volumes": list(map(list, volumes))}})
        return self._workspace.scenario(varied_source(scenario.source, entered))

    def test_of(self, alternative: WorkingAlternative, case: str) -> Run | None:
        """A run that has tested its plan in that case, seen in that case. Its own comes first."""
        name, plan = alternative.case_named(case).name, alternative.plan_in(case)
        others = self._store.runs.of_scenario(alternative.whole.source.hash)
        for run in filter(None, [alternative.run, *others]):
            if run.result and run.result.confirmed and name in (run.settings.cases or [""]):
                rows = run.result.in_case(name).comparison
                if any(row.plan == plan for row in rows):
                    return run.in_case(name)
        return None

    def in_sumo(self, alternative: WorkingAlternative, case: str) -> BeforeAfter | None:
        """All that SUMO has already said of it. It has not seen volumes that were just entered."""
        if alternative.volumes_vph.get(alternative.case_named(case).name):
            return None
        scenario, plan = alternative.scenario_in(case), alternative.plan_in(case)
        return self._workspace.stored_in_sumo(scenario, plan, self.test_of(alternative, case))

    def check(
        self, alternative: WorkingAlternative, case: str, report: Callable[[float], None]
    ) -> None:
        """Has SUMO simulate one case, for `in_sumo`. `report` is told the fraction that is done."""
        if alternative.volumes_vph.get(alternative.case_named(case).name):
            raise InputError("SUMO takes new volumes once you have saved them as a case.")
        scenario, plan = alternative.scenario_in(case), alternative.plan_in(case)
        count = len(USUAL_SEEDS) * len({Plan(), plan})
        self._workspace.against_plt(
            scenario, plan, JUDGE, on_tick=lambda done: report(done / count)
        )

    def save(self, alternative: WorkingAlternative, name: str) -> str:
        """Returns the id of the saved plan."""
        given, source = _given(alternative, name), alternative.whole.source
        bans = whole_candidates(alternative.scenario_in(""), alternative.plan_in(""))
        self._store.scenarios.add(source)
        return self._store.saved_plans.add(source, given, [each.id for each in bans])

    def test(self, alternative: WorkingAlternative, name: str) -> str:
        """Launches a run that tests it against today, and returns the run's id."""
        if alternative.changes_nothing:
            raise InputError("It changes nothing, so there is nothing to test.")
        given, run, whole = _given(alternative, name), alternative.run, alternative.whole
        is_priced = bool(given.left_turns) and whole.settings.demand.kind == "counts"
        if run and run.result and run.result.treatments:
            is_priced = run.settings.aims_at_net_benefit
        values = {
            "given": given,
            "cases": given.cases,
            "unit": "movement",
            "objective": "net-benefit" if is_priced else "time",
        }
        if run and run.result and run.result.confirmed and not run.settings.max_test_seeds:
            values["test_seed_count"] = run.settings.test_seed_count  # the user's own choice
        run_id = self._workspace.jobs.launch(whole, run_settings(values, whole))
        self._store.runs.describe(run_id, name, "")
        return run_id

    def retime_around(
        self, alternative: WorkingAlternative, case: str, report: Callable[[float], None]
    ) -> Edit | None:
        """The edit that retimes the case's period. None if no better timing is found."""
        period = alternative.case_named(case).period
        scenario, plan = self.with_its_volumes(alternative, period), alternative.plans[period]
        by_hand = [signal for name, signal in alternative.timed_by_hand if name == period]
        retimed = retimed_around(self._store, scenario, plan, by_hand, report)
        return None if retimed == plan else self._edit_to(retimed, period, alternative)

    def save_volumes(
        self, alternative: WorkingAlternative, case: str, name: str
    ) -> tuple[str, list[Edit]]:
        """As a case of the scenario. Returns that scenario's name, and the edits to its plans."""
        if not (volumes := _stated_volumes(alternative, case)):
            raise InputError("No volume was changed in this case.")
        scenario_name, based_on = alternative.whole.name, alternative.case_named(case).name
        copy_name = "" if is_editable(scenario_name) else unused_name(f"{scenario_name} copy")
        new = NewCase(name, based_on=based_on, volumes=volumes)
        saved_in = add_case(scenario_name, new, copy_name)
        changed = {period: plan for period, plan in alternative.plans.items() if plan != Plan()}
        return saved_in, [
            self._edit_to(plan, period, alternative) for period, plan in changed.items()
        ]

    def _edit_to(self, plan: Plan, period: str, alternative: WorkingAlternative) -> Edit:
        """It carries what the `alternative` knows beyond its plans."""
        add_plan(self._store.database, plan)
        by_hand = sorted(signal for name, signal in alternative.timed_by_hand if name == period)
        part_time = sorted({change.id for change in alternative.left_turns if not change.all_day})
        place, part = BETWEEN_NAMES.join(by_hand), BETWEEN_NAMES.join(part_time)
        return Edit(Kind.TIMINGS, place, part, self._keys.key(plan), period)


def whole_candidates(scenario: Scenario, plan: Plan) -> list[Candidate]:
    """Its bans, at the coarsest unit that has them whole."""
    for unit in UNITS:
        banned = [each for each in scenario.candidates(unit) if plan.bans >= set(each.movements)]
        if Plan.banning(banned).bans == plan.bans:
            return banned
    return banned  # no unit has them all, so these are the finest unit's


def _given(alternative: WorkingAlternative, name: str) -> GivenAlternative:
    if alternative.volumes_vph:
        raise InputError(
            "Volumes are no part of an alternative. Save them as a case first, or undo them."
        )
    for period, plan in alternative.plans.items():
        alternative.scenario_in(period).require_feasible(plan)
    if not alternative.whole.can_be_simulated:
        return as_given(replace(alternative, name=name))
    return Appraiser(alternative).as_given(name)


def _stated_volumes(alternative: WorkingAlternative, case: str) -> list[tuple[str, str, float]]:
    """With those that the case has already. Empty if none was entered."""
    entered_vph = alternative.volumes_vph.get(alternative.case_named(case).name, {})
    demand = alternative.scenario_in(case).settings.demand
    if not (entered_vph and isinstance(demand, CountDemandSettings)):
        return []
    stated_vph = {(start, end): vph for start, end, vph in demand.volumes}
    for (start, end), vph in entered_vph.items():
        stated_vph[start, end] = round(vph / demand.scale, 3)
    return [(start, end, vph) for (start, end), vph in stated_vph.items()]
