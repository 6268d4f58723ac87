"""The three steps of a run: search, select, test.

The best of many noisy results looks better than it is. So the search only proposes, fresh seeds
choose the winner, and seeds that chose nothing measure it.
"""

import importlib.metadata
import math
from contextlib import suppress
from functools import partial

from engine.analysis.ranking import diverse_shortlist, rank_plans
from engine.errors import EvaluationError
from engine.formats.assembly import assemble
from engine.models import JUDGE, create_model
from engine.runs import verdict
from engine.runs.bench import Bench
from engine.runs.progress import ProgressReporter
from engine.runs.records import Choice, Comparison, Result, Run, Step
from engine.runs.store import Store
from engine.runs.workload import create_search, estimate
from engine.scenario.candidates import Bans
from engine.search import base
from engine.search.space import SearchSpace

PLT: Bans = frozenset()


class Study:
    """Carries out one run. Doing so again replays it from the store, which is how a run resumes."""

    def __init__(self, store: Store, run: Run) -> None:
        self._store, self._run, self._settings = store, run, run.settings
        self._scenario = assemble(store.scenarios.get(run.scenario_hash, run.scenario_name))
        self._space = SearchSpace(self._scenario, run.settings.unit, run.settings.symmetric)
        workload = partial(estimate, store, self._scenario, self._space, run.settings)
        reporter = ProgressReporter(store, run.id, workload)
        self._bench = partial(Bench, store, run, self._scenario, self._space, reporter)

    def carry_out(self) -> Result:
        self._start_record()
        settings = self._settings
        bench = self._bench(Step.SEARCH, settings.model)
        ranked = self._search(bench)
        winner, seeds = ranked[0], settings.seeds
        if settings.confirm:
            winner, seeds = self._select(ranked), settings.test_seeds
            bench = self._bench(Step.TEST, JUDGE)
            bench.evaluate([PLT, winner, self._space.all_bans], seeds)
        comparison = self._compare(bench, winner, seeds)
        is_recommended = settings.confirm and verdict.is_shown_to_help(comparison[-1])
        return Result(
            best=Choice(bans=self._space.ids(ranked[0])),
            recommended=Choice(bans=self._space.ids(winner if is_recommended else PLT)),
            confirmed=settings.confirm,
            verdict=verdict.sentence(comparison, self._scenario, settings),
            comparison=comparison,
            warnings=verdict.warnings(comparison, self._store.trials.errors(self._run.id)),
        )

    def _start_record(self) -> None:
        models = (create_model(name, self._scenario) for name in (self._settings.model, JUDGE))
        versions = {model.name: model.version for model in models}
        with suppress(importlib.metadata.PackageNotFoundError):
            versions["turnplan"] = importlib.metadata.version("turnplan")
        # A new version, or a failure that now succeeds, can send the replay down another path.
        if versions != self._run.versions or self._store.trials.errors(self._run.id):
            self._store.trials.clear(self._run.id)
        self._store.runs.set_versions(self._run.id, versions)

    def _search(self, bench: Bench) -> list[Bans]:
        """Return every plan that was evaluated, best first."""
        space, seeds = self._space, self._settings.seeds
        bench.evaluate([PLT, space.all_bans], seeds)
        bench.outcomes(PLT, seeds)  # with no baseline there can be no answer, so fail now
        search, number = create_search(space, self._settings), 0
        while asked := search.ask():
            number += 1
            batch = [space.bans(bits) for bits in asked]
            new = [bans for bans in dict.fromkeys(batch) if not bench.has(bans, seeds[0])]
            room = ((self._settings.budget or math.inf) - bench.count) / len(seeds)
            bench.evaluate(new[: int(min(room, len(new)))], seeds, number)
            if room < len(new):
                break
            costs = [bench.cost(bans, seeds) for bans in batch]
            search.tell(list(map(base.Result, map(space.bits, batch), costs)))
            self._store.trials.add_batch(self._run.id, number, bench.model, costs, search.state())
        return list(rank_plans(self._store.trials.table(self._run.id, Step.SEARCH), seeds)["bans"])

    def _select(self, ranked: list[Bans]) -> Bans:
        min_distance = math.ceil(len(self._space.candidates) / 10)
        shortlist = diverse_shortlist(ranked, self._settings.shortlist, min_distance)
        bench, seeds = self._bench(Step.SELECT, JUDGE), self._settings.selection_seeds
        bench.evaluate(shortlist, seeds)
        winner = min(shortlist, key=lambda bans: (bench.cost(bans, seeds), len(bans)))
        bench.outcomes(winner, seeds)  # fails if they all did
        return winner

    def _compare(self, bench: Bench, winner: Bans, seeds: tuple[int, ...]) -> list[Comparison]:
        compare = partial(verdict.compare, bench.model, seeds, bench.outcomes(PLT, seeds))
        ids, rlt = self._space.ids, self._space.all_bans
        comparison = [compare("PLT", [], bench.outcomes(PLT, seeds))]
        with suppress(EvaluationError):  # the answer stands without RLT, and a warning says so
            comparison.append(compare("RLT", ids(rlt), bench.outcomes(rlt, seeds)))
        return [*comparison, compare("optimized", ids(winner), bench.outcomes(winner, seeds))]
