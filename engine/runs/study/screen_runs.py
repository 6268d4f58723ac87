"""Quick evaluations on the queue model, which are too many and too cheap to store."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from engine.models import SCREEN, create_model
from engine.runs.evaluation.executors.local import core_count
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

_LOCKED_UP = 3  # times the total of the baseline
_FIRST_SEED = 3001
_MANY_SEEDS, _FEWEST_SEEDS, _USUAL_S = 64, 16, 0.04


def screen_seeds(count: int) -> range:
    """Apart from those that search, select and test."""
    return range(_FIRST_SEED, _FIRST_SEED + count)


class ScreenRuns:
    def __init__(self, scenario: Scenario, check: Callable[[], None]) -> None:
        """`check` is called after each evaluation, and raises to stop the run."""
        self.model, self._check = create_model(SCREEN, scenario), check
        self._times_s: dict[tuple[Plan, int], float] = {}

    def times_s(self, jobs: Sequence[tuple[Plan, int]]) -> list[float]:
        """Of each plan on its seed."""
        missing = [job for job in dict.fromkeys(jobs) if job not in self._times_s]
        pool = ThreadPoolExecutor(core_count())
        try:
            for job, outcome in zip(
                missing, pool.map(lambda job: self.model.evaluate(*job), missing), strict=True
            ):
                self._times_s[job] = outcome.total_travel_time_s
                self._check()
        finally:
            pool.shutdown(cancel_futures=True)
        return [self._times_s[job] for job in jobs]

    def by_seed_s(self, plan: Plan, seeds: Sequence[int]) -> list[float]:
        return self.times_s([(plan, seed) for seed in seeds])

    def many_seeds(self) -> range:
        """As many as the network's size allows."""
        share = min(_USUAL_S / self.model.guess_duration_s(), 1)
        return screen_seeds(max(round(share * _MANY_SEEDS), _FEWEST_SEEDS))

    def locks_up(self, plan: Plan) -> bool:
        """SUMO would take many times as long over it, and tell nothing new."""
        own_s, usual_s = (sum(self.by_seed_s(each, screen_seeds(2))) for each in (plan, Plan()))
        return own_s > _LOCKED_UP * usual_s
