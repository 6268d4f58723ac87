"""Retimes a period around the user's changes, in the queue model."""

import math
from collections.abc import Callable, Collection, Sequence

from engine.editing.safety import freeing_bans
from engine.errors import InputError
from engine.models import SCREEN, create_model
from engine.models.edited_network import EditedNetwork
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.runs.evaluation.evaluator import Evaluator
from engine.runs.evaluation.executors.base import Job
from engine.runs.store import Store
from engine.runs.store.evaluations import Answer, Evaluation
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.base import Limits, Question, Reply, Task
from engine.search.timing.draft import Draft, Setting
from engine.search.timing.layout import SignalLayout
from engine.search.timing.retimer import Retimer
from engine.search.timing.screen import Asking, Screen
from engine.search.timing.space import TimingSpace
from engine.signals.bans.adaptation import Adaptation
from engine.signals.coordination import are_in_step, kept_cycle_s
from engine.signals.treatments.sequences import treated_sequences

EVALUATIONS = 1000
_SEEDS = range(1, 9)  # those of a run's search, and so none of its test


def retimed_around(
    store: Store,
    scenario: Scenario,
    plan: Plan,
    timed_by_hand: Collection[str],
    report: Callable[[float], None],
) -> Plan:
    """Bans and treatments stay, and so do the timings of the signals that were `timed_by_hand`.

    It is the plan itself if nothing better is found. `report` is told the fraction that is done.
    """
    model, layout = create_model(SCREEN, scenario), scenario.built(SignalLayout)
    space = scenario.built(TimingSpace, Limits("movement"))
    screen = Screen(space.problem(Task(model, len(_SEEDS), EVALUATIONS)), layout)
    retimer = Retimer(screen, layout, scenario.built(Adaptation).closable, plan.bans)
    start = _draft(scenario, plan, timed_by_hand)
    if not start.settings:
        raise InputError("There is no other signal that may be retimed.")
    evaluator = Evaluator(store, model)

    def answer(questions: Sequence[Question[Plan]]) -> list[Reply[Plan]]:
        jobs = [Job(each.point, _SEEDS[each.seed_slot or 0]) for each in questions]
        answers = evaluator.evaluate(jobs, need=max(each.need for each in questions))
        report(screen.evaluations_used / EVALUATIONS)
        return [_reply(job.plan, answers[job]) for job in jobs]

    def total_time_s(tried: Plan) -> float:
        questions = [Question(tried, slot) for slot in range(len(_SEEDS))]
        return sum(reply.cost for reply in answer(questions))

    best = _answered(retimer.in_same_order(start), answer).plan
    if any(layout.retimable.faults(each, freeing_bans(scenario, plan)) for each in best.timings):
        return plan
    return best if total_time_s(best) < total_time_s(plan) else plan


def _reply(plan: Plan, answer: Answer) -> Reply[Plan]:
    if not isinstance(answer, Evaluation):
        return Reply(plan, math.inf)
    return Reply(plan, answer.outcome.total_travel_time_s, outcomes=[answer.outcome])


def _answered(
    work: Asking[Draft], answer: Callable[[Sequence[Question[Plan]]], list[Reply[Plan]]]
) -> Draft:
    try:
        questions = next(work)
        while True:
            questions = work.send(answer(questions))
    except StopIteration as end:
        found: Draft = end.value
        return found


def _draft(scenario: Scenario, plan: Plan, timed_by_hand: Collection[str]) -> Draft:
    """The plan, with the signals that were in step with one that was timed by hand at its cycle."""
    layout, freeing = scenario.built(SignalLayout), freeing_bans(scenario, plan)
    timings = {**layout.network.signals, **EditedNetwork(scenario, plan).timings()}
    settings = {}
    for signal in sorted(layout.retimable.needs.keys() - set(timed_by_hand)):
        timing = timings[signal]
        if sequences := treated_sequences(layout.retimable, timing, {}, freeing):
            sequence = sequences[0]
            cycle_s = _cycle_beside(layout, timings, signal, timed_by_hand)
            cycle_s = max(cycle_s, math.ceil(sequence.shortest_cycle_s))
            settings[signal] = Setting.of(sequence, cycle_s, sequence.own_greens_s, timing.offset_s)
    kept = frozenset(timing for timing in plan.timings if timing.signal not in settings)
    return Draft(plan.bans, settings, kept, plan.part_time)


def _cycle_beside(
    layout: SignalLayout,
    timings: dict[str, SignalControl],
    signal: str,
    timed_by_hand: Collection[str],
) -> int:
    today, cycle_s = layout.network.signals, as_fixed_time(timings[signal]).cycle_s
    for other in sorted(timed_by_hand):
        is_near = layout.group[layout.position[other]] == layout.group[layout.position[signal]]
        were_in_step = are_in_step(kept_cycle_s(today[signal]), kept_cycle_s(today[other]))
        wanted_s = kept_cycle_s(timings[other])
        if is_near and were_in_step and wanted_s and not are_in_step(cycle_s, wanted_s):
            return round(wanted_s)
    return round(cycle_s)
