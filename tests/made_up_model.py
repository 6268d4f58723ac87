"""Whole studies against models whose truth a test sets, with no store and no simulation."""

import zlib
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from engine.errors import EvaluationError
from engine.models import JUDGE, SCREEN, create_model
from engine.models.outcome import Need, Outcome
from engine.reports.run_result import result_of
from engine.runs.settings import run_settings
from engine.runs.study.cases import StudyCase, periods_of
from engine.runs.study.port import Port
from engine.runs.study.searching import Proposed
from engine.runs.study.study import conclude, select
from engine.search.base import OPTIMIZED, Proposal
from engine.search.timing.search import RETIMED
from tests.support import grid

TOWN = grid(4)
USUAL_S = 360_000


def banning(*junctions, offset_s=0):
    """An offset at a signal far from the bans stands for a new timing."""
    timings = [replace(TOWN.network.signals["A1"], offset_s=offset_s)] if offset_s else []
    return replace(TOWN.plan(list(junctions)), timings=frozenset(timings))


@cache
def junctions_of(plan):
    return tuple(each.id for each in TOWN.candidates() if each.movements[0] in plan.bans)


class Truth:
    """`bans_pct` and `offsets_pct` are what each ban and timing adds to the total time.

    `also` takes a plan and a seed, and returns further percent, or raises.
    """

    def __init__(
        self, bans_pct=None, offsets_pct=None, noise_pct=0.1, also=None, detour_pct=0, salt=0
    ):
        self.bans_pct, self.offsets_pct = bans_pct or {}, offsets_pct or {}
        self.noise_pct, self.detour_pct, self.salt = noise_pct, detour_pct, salt
        self.also = also or (lambda plan, seed: 0)

    def mean_pct(self, plan):
        of_bans = sum(self.bans_pct.get(name, 0) for name in junctions_of(plan))
        return of_bans + sum(self.offsets_pct.get(each.offset_s, 0) for each in plan.timings)

    def outcome(self, plan, seed):
        chance = np.random.default_rng([self.salt, seed, zlib.crc32(plan.to_json().encode())])
        added_pct = self.mean_pct(plan) + self.also(plan, seed) + chance.normal(0, self.noise_pct)
        distance_m = 1e6 * (1 + self.detour_pct * len(junctions_of(plan)) / 100)
        return Outcome(USUAL_S * (1 + added_pct / 100), distance_m, 1000, 0, 0, 0)


class MadeUpPort(Port):
    def __init__(self, truth, model, scenario=TOWN):
        self.model, self._truth, self.answers = create_model(model, scenario), truth, {}

    def evaluate(self, step, jobs, need=Need.TOTALS, batch=0):
        for job in jobs:
            if job not in self.answers:
                try:
                    self.answers[job] = self._truth.outcome(*job)
                except EvaluationError as error:
                    self.answers[job] = error
        return [self.answers[job] for job in jobs]

    def has(self, job):
        return job in self.answers

    def details(self, job):
        return None


def case_of(sumo, screen=None, name="", period=None, hours=None, settings=None):
    """Unless it has its own truth, the screen is right."""
    searcher = MadeUpPort(screen or sumo, SCREEN)
    return StudyCase(
        name,
        name if period is None else period,
        hours,
        TOWN,
        (settings or run_settings({})).space(TOWN),
        searcher,
        MadeUpPort(sumo, JUDGE),
        lambda scenario, model: searcher,
        lambda plan: list(junctions_of(plan)),
    )


def ranked_by(screen):
    """As a search would: the plans of up to three of the bans that the screen knows of."""
    known = list(screen.bans_pct)
    plans = [banning(*some) for count in range(4) for some in combinations(known, count)]
    return [Proposal(OPTIMIZED, sorted(plans, key=screen.mean_pct), "bans")]


def retimings(alone, *with_bans):
    reopened = {plan: replace(plan, bans=frozenset()) for plan in with_bans}
    return [
        Proposal(RETIMED, [alone], "retiming"),
        Proposal(OPTIMIZED, list(with_bans), "bans", RETIMED, reopened=reopened),
    ]


def study_of(cases, proposals, settings):
    """`proposals` are by period."""
    proposed = {name: Proposed(own) for name, own in proposals.items()}
    alternatives, finds = select(periods_of(cases), proposed, settings)
    record = conclude(cases, alternatives, finds, settings)
    return result_of(record, [], sum(len(case.judge.answers) for case in cases))


def study(sumo, screen=None, proposals=None, **values):
    settings = run_settings(values)
    case = case_of(sumo, screen, settings=settings)
    return study_of([case], {"": proposals or ranked_by(screen or sumo)}, settings)


def retiming_study(sumo, alone, *with_bans, screen=None, **values):
    return study(sumo, screen, retimings(alone, *with_bans), retime=True, **values)
