"""An alternative and the edits to it, as the address of What if or of a junction names them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, lru_cache
from urllib.parse import quote, unquote

from dashboard.components.typed_numbers import number_text, typed_number
from dashboard.panels.junction_links import JunctionLinks
from dashboard.panels.run_view import RunView
from dashboard.serving.access import is_member
from dashboard.serving.data import USUAL_SCENARIO, workspace
from dashboard.serving.links import Query, listed
from engine.errors import InputError
from engine.runs.results import PLT
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.workspace import (
    AS_IT_IS,
    Alternatives,
    Edit,
    Kind,
    WorkingAlternative,
    Workspace,
    plan_with_timings,
)

SAVED = "saved:"  # before a saved plan's id, as the choice of an alternative
NO_TIMING, SAVED_TIMING = "none", "saved"
_OF_THE_START = ("run", "saved", "scenario", "plan", "case", "bans", "timing")
_NUMBERS = (Kind.CYCLE, Kind.OFFSET, Kind.SPLIT, Kind.VOLUME)


@lru_cache(maxsize=1)
def _alternatives_of(opened: Workspace) -> Alternatives:
    return Alternatives(opened)


def alternatives() -> Alternatives:
    return _alternatives_of(workspace())


def edit_text(edit: Edit) -> str:
    """Its five fields, with ~ between."""
    return "~".join(quote(field, safe=":*{}").replace("~", "%7E") for field in edit)


def edits_text(edits: Iterable[Edit]) -> str:
    return ",".join(map(edit_text, edits))


def _parsed(text: str) -> Edit:
    fields = list(map(unquote, text.split("~")))
    if len(fields) != len(Edit._fields) or fields[0] not in list(Kind):
        raise InputError(f"The link's change {text!r} cannot be read. Was it copied whole?")
    edit = Edit(Kind(fields[0]), *fields[1:])
    if edit.kind in _NUMBERS and (number := typed_number(edit.value)) is not None:
        return edit._replace(value=number_text(number))
    return edit


class EditedView:
    """A visitor may see a run's own alternatives, and may not edit."""

    def __init__(self, query: Query) -> None:
        self.query = query
        self.edit_texts = list(filter(None, query.get("edits", "").split(",")))
        is_own = "run" in query and not query.get("plan", "").startswith(SAVED)
        if not is_member() and (not is_own or query.keys() & {"edits", "bans", "timing", "saved"}):
            raise InputError("Only those who are signed in can change an alternative.")
        self.start = starting_alternative(query)
        edits = list(map(_parsed, self.edit_texts))
        self.alternative, self.steps = alternatives().edited(self.start, edits)
        self.case = self.alternative.case_named(query.get("case", "")).name
        self.scenario = self.alternative.scenario_in(self.case)
        self.plan = self.alternative.plan_in(self.case)

    @property
    def is_edited(self) -> bool:
        return any(not step.refusal for step in self.steps)

    @property
    def subject(self) -> Query:
        """What another page needs to show the same."""
        kept = (*_OF_THE_START, "edits", "model", "unit")
        return {name: text for name, text in self.query.items() if name in kept}

    @cached_property
    def junction_links(self) -> JunctionLinks:
        return JunctionLinks(self.scenario, self.subject)

    @property
    def choices(self) -> dict[str, str]:
        """The names of the alternatives to start from, by the value of `plan`."""
        names, run = {PLT: AS_IT_IS}, self.start.run
        if "run" in self.query:
            names |= RunView.of(self.query["run"]).choices
        if not is_member():
            return names
        for saved in workspace().saved_plans.newest_first():
            is_of_the_run = run and saved.alternative and saved.alternative.run == run.id
            is_of_the_scenario = saved.scenario_hash == self.start.whole.source.hash
            if is_of_the_run or is_of_the_scenario or saved.id == self.query.get("saved"):
                names[SAVED + saved.id] = f"{saved.name} (made by hand)"
        return names

    @property
    def usual_choice(self) -> str:
        if self.query.keys() & {"bans", "timing"}:
            return ""
        return SAVED + self.query["saved"] if "saved" in self.query else PLT


def _saved_id(query: Query) -> str | None:
    """That of the saved plan from which the link starts, if it starts from one."""
    chosen = query.get("plan", "")
    if chosen.startswith(SAVED):
        return chosen.removeprefix(SAVED)
    if "saved" in query and chosen != PLT:
        return chosen or query["saved"]
    return None


def starting_alternative(query: Query) -> WorkingAlternative:
    """The same object for the same link, since the edits that were made to it are kept."""
    stamp = ""
    if (saved_id := _saved_id(query)) is not None:
        whole = workspace().scenario_of(workspace().saved_plans.get(saved_id))
    elif "run" in query:
        run = workspace().runs.get(query["run"])
        whole, stamp = workspace().scenario_of(run), repr([run.state, run.settings.added_seeds])
    elif "saved" in query:
        whole = workspace().scenario_of(workspace().saved_plans.get(query["saved"]))
    else:
        whole = workspace().scenario_named(query.get("scenario", USUAL_SCENARIO))
    named = tuple((name, query[name]) for name in _OF_THE_START if name in query)
    return _start(whole, named, stamp, is_member())


@lru_cache(maxsize=32)
def _start(
    whole: Scenario, named: tuple[tuple[str, str], ...], _stamp: str, _is_member: bool
) -> WorkingAlternative:
    query = dict(named)
    if (saved_id := _saved_id(query)) is not None:
        start = saved_alternative(saved_id)
    elif "run" in query:
        in_case = {"case": query.get("case", ""), "plan": query.get("plan") or PLT}
        start = RunView.of(query["run"], in_case).alternative
    else:
        start = WorkingAlternative.as_it_is(whole)
    return _as_listed(start, query) if query.keys() & {"bans", "timing"} else start


def saved_alternative(plan_id: str) -> WorkingAlternative:
    saved = workspace().saved_plans.get(plan_id)
    run_id = saved.alternative.run if saved.alternative else ""
    run = workspace().runs.get(run_id) if workspace().runs.has(run_id) else None
    return WorkingAlternative.of_saved_plan(workspace().scenario_of(saved), saved, run)


def _as_listed(start: WorkingAlternative, query: Query) -> WorkingAlternative:
    """For a link that lists its `bans`, and may name a `timing`. It is of one case."""
    case = start.case_named(query.get("case", "")).name
    scenario, timing = start.scenario_in(case), query.get("timing", "")
    bans = scenario.plan(listed(query.get("bans"))).bans
    if "run" in query and timing not in ("", NO_TIMING):
        view = RunView.of(query["run"], {"plan": timing, "case": case})
        plan = view.with_timing_of(view.plan, bans)
    elif timing == NO_TIMING or not start.plan_in(case).timings:
        plan = Plan(bans)
        if "run" in query:
            plan = RunView.of(query["run"], {"case": case}).with_its_hours(plan)
    elif bans == start.plan_in(case).bans:
        plan = start.plan_in(case)
    else:
        plan = plan_with_timings(scenario, bans, start.plan_in(case).timings)
    if timing not in ("", NO_TIMING, SAVED_TIMING) and "run" not in query:
        raise InputError(f"The link's timing {timing!r} belongs to no run or saved plan.")
    scenario.require_feasible(plan)
    if plan == start.plan_in(case):
        return start
    today = WorkingAlternative.as_it_is(start.whole, [case] if case else [])
    return replace(today.with_only(plan, "The link's plan"), run=start.run)
