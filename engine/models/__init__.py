"""Models that score a plan."""

from engine.errors import InputError
from engine.models.base import Model
from engine.models.queue.model import QueueModel
from engine.models.sumo.model import SumoModel
from engine.scenario.scenario import Scenario
from engine.wording import suggestion

MODELS: dict[str, type[Model]] = {model.name: model for model in (QueueModel, SumoModel)}
JUDGE, SCREEN = SumoModel.name, QueueModel.name


def create_model(name: str, scenario: Scenario) -> Model:
    if name not in MODELS:
        raise InputError(f"There is no model {name!r}. {suggestion(name, MODELS)}")
    return MODELS[name](scenario)
