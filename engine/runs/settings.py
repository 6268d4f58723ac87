"""What the user chooses for a run."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from engine.analysis.findings import LOOKS, MAX_SEEDS, Look, planned_looks
from engine.errors import SettingsError
from engine.left_turns.given import GivenAlternative
from engine.models import MODELS, SCREEN, usual_model
from engine.models.base import FIRST_TEST_SEED
from engine.models.control import DEFAULT_TIME_LIMIT_S
from engine.runs.seeds import MAX_SEED, STATIC_SEEDS, fresh_seeds, seeds_from
from engine.scenario.candidates import Unit
from engine.scenario.scenario import Scenario
from engine.search import METHODS
from engine.search.bans.space import BanSearch
from engine.search.base import Limits, Search, Space
from engine.search.given import NoSearch
from engine.search.timing.search import with_retiming
from engine.validation import Settings, validated

_ROTATED_SEEDS = 8
_BAN_THRESHOLD_PCT = 0.2
_FIRST_SELECTION_SEED = 1001
_TEST_SEEDS_OF_TREATMENTS = 16
_MANY_TRIPS = 20_000  # in all cases together. SUMO then takes minutes over each seed.


class RunSettings(Settings):
    method: str = "surrogate"
    """How plans are searched."""
    model: str = "queue"
    """What scores the plans in the search."""
    retime: bool = Field(False, exclude_if=lambda retime: not retime)
    """Search the signal timing too, and credit bans only with what they add to it."""
    treatments: bool = Field(False, exclude_if=lambda treatments: not treatments)
    """Choose for each left whether to leave, protect or ban it. It implies retiming."""
    objective: Literal["time", "net-benefit"] = Field("time", exclude_if=lambda aim: aim == "time")
    """What the treatments aim at. The net benefit weighs time, distance, crashes and cost."""
    max_cost: float | None = Field(None, ge=0, exclude_if=lambda cost: cost is None)
    """The budget for signs, signal heads, openings and retiming."""
    cases: tuple[str, ...] = Field((), exclude_if=lambda cases: not cases)
    """The scenario's cases that the run covers. Default: all."""
    all_day_bans: bool = Field(False, exclude_if=lambda is_set: not is_set)
    """No ban may hold in some periods only."""
    count_first: tuple[str, ...] = Field((), exclude_if=lambda ids: not ids)
    """Candidates that were not counted, or that nobody makes. The launch fills this in."""
    seeds: tuple[int, ...] = (1,)
    """Days of traffic to search on, such as 1-3,7."""
    budget: int | None = Field(None, ge=1, le=10**7)
    """Most evaluations of a plan on a seed in the search."""
    unit: Unit = "junction"
    """What is banned together."""
    symmetric: bool = False
    """Search only plans that look the same after a quarter turn."""
    max_bans: int | None = Field(None, ge=1)
    """Ban at most this many candidates, the fixed ones included."""
    banned: tuple[str, ...] = ()
    """Candidates that every plan bans."""
    allowed: tuple[str, ...] = ()
    """Candidates that no plan bans."""
    max_added_distance_pct: float | None = Field(None, ge=0)
    """Most that a plan may add to the distance driven, in percent."""
    search_seed: int = Field(1, ge=0, le=MAX_SEED)
    """Fixes the search's own random choices."""
    confirm: bool = True
    """Select and test the best plans in SUMO, on fresh seeds."""
    shortlist: int = Field(5, ge=1, le=100)
    """Plans that go on to the selection."""
    selection_seed_count: int = Field(3, ge=1, le=100)
    """Fresh seeds that choose the winner."""
    test_seed_count: int = Field(6, ge=2, le=100)
    """Exactly this many further seeds measure it. Default: as many as it takes."""
    race: bool = Field(False, exclude_if=lambda race: not race)
    """Drop the shortlist's losers after each seed. Default: unless those seeds are given."""
    max_test_seeds: int | None = Field(None, ge=2, le=MAX_SEEDS, exclude_if=lambda cap: not cap)
    """The test goes on until settled, up to these. Default: 40, or 16 or 6 with treatments."""
    added_seeds: tuple[Annotated[int, Field(ge=1, le=MAX_SEEDS)], ...] = Field(
        (), exclude_if=lambda added: not added
    )
    """Test seeds that were added afterwards, each time."""
    worthwhile_pct: float = Field(1, ge=0, le=100, exclude_if=lambda pct: pct == 1)
    """The least saving that is worth having, in percent."""
    ban_threshold_pct: float | None = Field(None, ge=0, le=100, exclude_if=lambda pct: pct is None)
    """A ban is dropped if it saves less than this on the queue model, in percent. Default: 0.2."""
    sumo_budget: int = Field(40, ge=0, le=10**6)
    """Evaluations with which the search goes on in SUMO if the screen agrees poorly with it."""
    time_limit_s: float = Field(DEFAULT_TIME_LIMIT_S, gt=0)
    """An evaluation that takes longer fails."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The method's own parameters."""
    given: GivenAlternative | None = Field(None, exclude_if=lambda given: given is None)
    """An alternative that was made by hand. The run then searches nothing, and tests it."""

    @field_validator("method")
    @classmethod
    def _known_method(cls, method: str) -> str:
        return _one_of(method, METHODS)

    @field_validator("model")
    @classmethod
    def _known_model(cls, model: str) -> str:
        return _one_of(model, MODELS)

    @field_validator("seeds", mode="before")
    @classmethod
    def _seed_list(cls, seeds: Any) -> tuple[int, ...]:
        return seeds_from(seeds)

    @field_validator("banned", "allowed", "cases", mode="before")
    @classmethod
    def _id_list(cls, ids: Any) -> Any:
        return (
            [part.strip() for part in ids.split(",") if part.strip()]
            if isinstance(ids, str)
            else ids
        )

    @property
    def search(self) -> type[Search[Any]]:
        if self.given:
            return NoSearch
        method = METHODS[self.method]
        if not (self.retime and issubclass(method, BanSearch)):
            return method
        return with_retiming(method, self.treatments)

    def space(self, scenario: Scenario) -> Space[Any]:
        """The plans that the method may choose among."""
        limits = Limits(
            self.unit, self.symmetric, self.max_bans, self.banned, self.allowed, self.count_first
        )
        return scenario.built(self.search.Space, limits)

    @property
    def aims_at_net_benefit(self) -> bool:
        return self.objective == "net-benefit"

    def last_look(self, seed_count: int) -> Look:
        """That of a finished test with so many seeds, the added ones included."""
        look = Look(seed_count - sum(self.added_seeds), None)
        if self.max_test_seeds:
            planned = planned_looks(self.max_test_seeds)
            look = next((each for each in planned if each.seed_count == look.seed_count), look)
        for count in self.added_seeds:
            look = look.after(count)
        return look

    @property
    def selection_seeds(self) -> tuple[int, ...]:
        return fresh_seeds(_FIRST_SELECTION_SEED, self.selection_seed_count, self.seeds)

    @property
    def reselection_seeds(self) -> tuple[int, ...]:
        """For when the search has gone on in SUMO, on the first selection seed."""
        return fresh_seeds(_FIRST_SELECTION_SEED, self.selection_seed_count + 1, self.seeds)[1:]

    @property
    def test_seeds(self) -> tuple[int, ...]:
        """Those of the first look."""
        return self.first_test_seeds(self.test_seed_count)

    def first_test_seeds(self, count: int) -> tuple[int, ...]:
        used = self.seeds + self.selection_seeds + self.reselection_seeds
        return fresh_seeds(FIRST_TEST_SEED, count, used)


def run_settings(values: Mapping[str, Any], scenario: Scenario | None = None) -> RunSettings:
    """Check the values, and spell out all defaults so that the record is complete.

    None stands for the default, which can depend on the scenario, the method and the model.
    """
    settings = validated(RunSettings, {k: v for k, v in values.items() if v is not None})
    settings = _fitted(_with_implied(settings), scenario)  # what this changes counts as given
    search, given = settings.search, settings.model_fields_set
    options = validated(search.Options, settings.options, section="options")
    budget = settings.budget or search.usual_budget(MODELS[settings.model], options)
    filled: dict[str, Any] = {"options": options.model_dump(mode="json"), "budget": budget}
    if search.rotates_seeds and budget and "seeds" not in given:
        # The baselines are evaluated on each seed, and must not eat the budget.
        filled["seeds"] = tuple(range(1, min(max(budget // 20, 1), _ROTATED_SEEDS) + 1))
    if settings.budget and "sumo_budget" not in given:
        filled["sumo_budget"] = min(settings.sumo_budget, settings.budget)
    return settings.model_copy(update=filled | _how_to_confirm(settings, scenario))


def _how_to_confirm(settings: RunSettings, scenario: Scenario | None) -> dict[str, Any]:
    """These are no defaults of the class, so that a stored run resumes as it began."""
    given, filled = settings.model_fields_set, dict[str, Any]()
    if not settings.confirm:
        return filled
    if "selection_seed_count" not in given and "race" not in given:
        filled["race"] = True
    if (
        settings.max_test_seeds
        and "test_seed_count" in given
        and settings.test_seed_count != min(LOOKS[0], settings.max_test_seeds)
    ):
        raise SettingsError({"max_test_seeds": "give either this or the number of test seeds."})
    if settings.max_test_seeds or "test_seed_count" not in given:
        cap = settings.max_test_seeds or _usual_cap_on_test_seeds(settings, scenario)
        filled |= {"max_test_seeds": cap, "test_seed_count": min(LOOKS[0], cap)}
    if settings.ban_threshold_pct is None and settings.model == SCREEN:
        filled["ban_threshold_pct"] = _BAN_THRESHOLD_PCT
    return filled


def _usual_cap_on_test_seeds(settings: RunSettings, scenario: Scenario | None) -> int:
    """A seed of treatments simulates four alternatives in each case. A user can add more."""
    if not (settings.treatments or settings.given):
        return LOOKS[-1]
    if not scenario:
        return _TEST_SEEDS_OF_TREATMENTS
    case_count = len(settings.cases or scenario.settings.cases) or 1
    is_large = case_count * scenario.demand.mean_trip_count > _MANY_TRIPS
    return LOOKS[0] if is_large else _TEST_SEEDS_OF_TREATMENTS


def _with_implied(settings: RunSettings) -> RunSettings:
    """Only treatments have a price, and they are chosen for single turns, with the timing."""
    if settings.given:
        return settings
    if not (settings.treatments or settings.aims_at_net_benefit or settings.max_cost is not None):
        return settings
    if "unit" in settings.model_fields_set and settings.unit != "movement":
        raise SettingsError({"unit": "should be movement, since each left has its own treatment."})
    if settings.symmetric:
        raise SettingsError({"symmetric": "does not apply to treatments."})
    return settings.model_copy(update={"treatments": True, "retime": True, "unit": "movement"})


def _fitted(settings: RunSettings, scenario: Scenario | None) -> RunSettings:
    search, changes = settings.search, dict[str, Any]()
    if settings.retime and SCREEN not in METHODS[settings.method].models:
        raise SettingsError({"retime": f"does not apply to the {search.name} method."})
    if "model" not in settings.model_fields_set:
        usual = usual_model(scenario) if scenario else settings.model
        changes["model"] = usual if usual in search.models else search.models[0]
    model = MODELS[changes.get("model", settings.model)]
    if model.name not in search.models:
        name = "retiming" if settings.retime else search.name
        raise SettingsError({"model": f"{name} can use only {', '.join(search.models)}."})
    for key in search.Space.refused_settings:
        if getattr(settings, key) != RunSettings.model_fields[key].default:
            raise SettingsError({key: f"does not apply to the {search.name} method."})
    if "unit" not in settings.model_fields_set:
        changes["unit"] = model.usual_unit
    changes["options"] = {**model.usual_options.get(settings.method, {}), **settings.options}
    if model.is_static:
        changes["seeds"] = STATIC_SEEDS
    if scenario and not scenario.can_be_simulated:
        changes["confirm"] = False
    return settings.model_copy(update=changes)


def _one_of(name: str, choices: Iterable[str]) -> str:
    if name not in choices:
        raise ValueError(f"should be one of {', '.join(choices)}")
    return name
