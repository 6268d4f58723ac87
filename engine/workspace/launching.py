"""What a form asks for: one run, or a sweep of runs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from engine.errors import SettingsError
from engine.models import MODELS, models_for, usual_model_for
from engine.runs.settings import run_settings
from engine.runs.study.scope import of_case
from engine.scenario.scenario import Scenario
from engine.scenario.settings import ScenarioSettings
from engine.scenario.source import with_overrides, with_pins
from engine.search import METHODS
from engine.signals.locks import locked_signals
from engine.workspace.sweeps import DEMAND, THETA, at_levels, level_of
from engine.workspace.workspace import Workspace


def usable_with(method: str, settings: ScenarioSettings) -> list[str]:
    """The models that suit the method and the scenario, the usual one first."""
    usable = [name for name in models_for(settings) if name in METHODS[method].models]
    return sorted(usable, key=lambda name: name != usual_model_for(settings))


def can_be_retimed(scenario: Scenario, locked_by_hand: Sequence[str]) -> bool:
    """By what the network says, since the full answer takes building it."""
    rules = scenario.settings.signals.model_copy(update={"locked": tuple(locked_by_hand)})
    locked = locked_signals(scenario.network, rules)
    return any(t.is_editable and n not in locked for n, t in scenario.network.signals.items())


class RunRequest:
    """`values` are the run's settings, and `overrides` go before the scenario's own keys."""

    def __init__(
        self,
        workspace: Workspace,
        scenario: Scenario,
        values: Mapping[str, Any],
        overrides: Sequence[str] = (),
        pins: Sequence[str] = (),
    ) -> None:
        self._jobs, self.settings = workspace.jobs, run_settings(values, scenario)
        self.scenario = workspace.scenario(
            with_pins(with_overrides(scenario.source, overrides), pins)
        )
        self._key, self.levels = DEMAND, list[float]()  # none for a single run

    def sweep_over(self, demands_pct: Sequence[float], thetas: Sequence[float]) -> None:
        """A static model's sweep always has the scenario's own level, as the base of the others."""
        if demands_pct and thetas:
            raise SettingsError({"thetas": "sweep either the demand or θ, and not both."})
        if (demands_pct or thetas) and self.scenario.settings.cases:
            if len(self.settings.cases or self.scenario.settings.cases) > 1:
                raise SettingsError({"cases": "a sweep varies one case. Pick one."})
            self.scenario = of_case(self.scenario, "".join(self.settings.cases))
            self.settings = self.settings.model_copy(update={"cases": ()})
        self._key = THETA if thetas else DEMAND
        own, is_static = self.own_level, MODELS[self.settings.model].is_static
        levels = {round(level, 6) for level in thetas or (own * each / 100 for each in demands_pct)}
        self.levels = sorted(levels | {own} if levels and is_static else levels)

    @property
    def own_level(self) -> float:
        return level_of(self.scenario, self._key)

    def estimate(self) -> tuple[float, Counter[str]]:
        """The longest that it takes, in seconds, and the most evaluations in each model."""
        workload, evaluations = self._jobs.estimate(self.scenario, self.settings), Counter[str]()
        for share in workload.shares.values():
            evaluations[MODELS[share.model].label] += share.evaluations * (len(self.levels) or 1)
        sizes = [level / self.own_level if self._key == DEMAND else 1 for level in self.levels]
        return workload.duration_s * (sum(sizes) or 1), evaluations

    def launch(self) -> str:
        """Returns the id of the sweep if it has `levels`, and otherwise that of the run."""
        if self.levels:
            return self._jobs.launch_sweep(
                at_levels(self.scenario, self._key, self.levels), self.settings
            )
        return self._jobs.launch(self.scenario, self.settings)
