"""Models that score a plan."""

from collections.abc import Iterable

from engine import __version__
from engine.errors import InputError, SettingsError
from engine.models.base import Model
from engine.models.capacity.model import CapacityModel
from engine.models.edited_network import open_to_new_lanes
from engine.models.equilibrium.models import LogitModel, SignalModel, UserEquilibriumModel
from engine.models.queue.model import QueueModel
from engine.models.sumo.model import SumoModel
from engine.scenario.scenario import Scenario
from engine.scenario.settings import ScenarioSettings
from engine.wording import suggestion

_ALL = (QueueModel, SumoModel, UserEquilibriumModel, LogitModel, SignalModel, CapacityModel)
MODELS: dict[str, type[Model]] = {model.name: model for model in _ALL}
JUDGE, SCREEN = SumoModel.name, QueueModel.name


def model_title(name: str) -> str:
    """Such as "Queue model"."""
    label = MODELS[name].label.removeprefix("the ")
    return label[0].upper() + label[1:]


def models_for(settings: ScenarioSettings) -> list[str]:
    return [
        name for name, own in MODELS.items() if settings.can_be_simulated or not own.needs_lanes
    ]


def usable_models(scenario: Scenario) -> list[str]:
    return models_for(scenario.settings)


def usual_model_for(settings: ScenarioSettings, simulator: str = SCREEN) -> str:
    """The simulator, or the scenario's own static model where it cannot be simulated."""
    return simulator if settings.can_be_simulated else settings.assignment.model


def usual_model(scenario: Scenario, simulator: str = SCREEN) -> str:
    return usual_model_for(scenario.settings, simulator)


def scenario_for_model(model: str, scenario: Scenario) -> Scenario:
    """Under the rules that the model stands for, so that SUMO tests the same thing."""
    if model not in usable_models(scenario):
        return scenario
    if MODELS[model].changes_lanes:
        scenario = open_to_new_lanes(scenario)
    effects = MODELS[model].ban_effects
    return (
        scenario if scenario.settings.bans.effect in effects else scenario.with_effect(effects[0])
    )


def versions_of(models: Iterable[Model]) -> dict[str, str]:
    """Theirs, and that of Turnplan."""
    return {model.name: model.version for model in models} | {"turnplan": __version__}


def create_model(name: str, scenario: Scenario) -> Model:
    if name not in MODELS:
        raise InputError(f"There is no model {name!r}. {suggestion(name, MODELS)}")
    if name not in (usable := usable_models(scenario)):
        cause = f"{scenario.name} has no lanes or signals for {MODELS[name].label}."
        raise SettingsError({"model": f"{cause} Choose from: {', '.join(usable)}."})
    return MODELS[name](scenario)
