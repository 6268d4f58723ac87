"""The tables and keys of a scenario file.

A released default never changes: scenario hashes leave defaults out, so that new keys keep them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, field_validator

from engine.errors import SettingsError
from engine.network.elements import DrivingSide
from engine.network.grid_settings import GridSettings
from engine.scenario.account import Account
from engine.scenario.assignment_settings import AssignmentSettings
from engine.scenario.case_settings import Case, DevelopmentSettings, Document, IncidentSettings
from engine.scenario.lane_settings import LaneSettings
from engine.scenario.left_turn_settings import CrashSettings, DetourSettings, LeftTurnSettings
from engine.scenario.notes import NotePlaces
from engine.scenario.price_settings import PriceSettings
from engine.scenario.signal_settings import SignalSettings
from engine.validation import Settings, validated
from engine.wording import suggestion

MAX_TURN_VPH = 10_000


class About(Settings):
    format: Literal[1] = 1
    """Version of the file format."""
    description: str = ""
    """A sentence or two for the scenario list."""
    notes: tuple[str, ...] = ()
    """What the import dropped or assumed."""
    warnings: tuple[str, ...] = ()
    """Faults that the import found in its files. Every result lists them."""
    note_places: tuple[NotePlaces, ...] = ()
    """The junctions that those are about."""
    junction_names: tuple[tuple[str, str], ...] = ()
    """Your own names, each after its junction's id."""
    account: Account = Account()
    """What became of the import's files and counts."""

    def document(self) -> dict[str, Any]:
        """As they stand in a scenario file."""
        return {"format": self.format} | self.model_dump(mode="json", exclude_defaults=True)


class SumoNetworkSettings(Settings):
    kind: Literal["sumo"] = "sumo"
    file: str
    """A `.net.xml` file, which may be gzipped."""
    additional_files: tuple[str, ...] = ()
    """Files with signal programs, stops, zones or vehicle types."""
    config: str = ""
    """The `.sumocfg` whose options apply. The files that it names are those listed here."""
    weight_files: tuple[str, ...] = ()
    """Files with the travel times by which trips choose their first route."""
    as_given: bool = False
    """SUMO runs these files as they are, with all that they hold, and routes are kept."""
    guessed_signals: bool = False
    """Whether signal timings were made up. Every result then says so."""
    not_honoured: tuple[str, ...] = ()
    """What shapes traffic in the imported files, and not here. Every result lists it."""
    synchro: str = ""
    """The UTDF file that gave the network or its timings. An export writes its plan into a copy."""
    junctions: str = ""
    """The lane groups and controllers that the import read. They overrule SUMO's programs."""


class TntpNetworkSettings(Settings):
    kind: Literal["tntp"] = "tntp"
    file: str
    """The table of links."""
    nodes: str = ""
    """The nodes' coordinates, as a TNTP table or GeoJSON."""
    time_unit_s: float = Field(60, gt=0)
    """Seconds in the file's unit of time."""
    length_unit_m: float = Field(1609.344, gt=0)
    """Metres in its unit of length."""
    distance_weight: float = Field(0, ge=0)
    """Units of time that drivers count for a unit of length."""
    toll_weight: float = Field(0, ge=0)
    """Units of time that they count for a unit of toll."""
    u_turns: bool = False
    """Whether drivers may turn round at nodes."""
    driving_side: DrivingSide = "right"


class UniformDemandSettings(Settings):
    kind: Literal["uniform"] = "uniform"
    trips_per_minute: float = Field(367, gt=0, le=20_000)
    """Mean rate of the Poisson departures, over all pairs of zones."""
    duration_minutes: float = Field(45, gt=0, le=1440)
    """How long trips keep departing."""
    scale: float = Field(1, gt=0, le=100)
    """Multiplies the number of trips."""


class RandomDemandSettings(Settings):
    kind: Literal["random"] = "random"
    trips_per_hour: float = Field(gt=0, le=1_000_000)
    """Mean rate of the made-up trips."""
    duration_minutes: float = Field(60, gt=0, le=1440)
    """How long trips keep departing."""
    layout_seed: int = Field(1, ge=0, lt=2**31)
    """Chooses the links on which they start and end."""
    scale: float = Field(1, gt=0, le=100)
    """Multiplies the number of trips."""


class FileDemandSettings(Settings):
    kind: Literal["files"] = "files"
    files: tuple[str, ...] = ()
    """SUMO route files with trips, flows or vehicles."""
    matrices: tuple[str, ...] = ()
    """Origin-destination matrices: CSV, xlsx, VISUM, tazRelation, OMX or TNTP."""
    pick: str = ""
    """The column, sheet or matrix with the trips, where a file has several."""
    duration_minutes: float = Field(60, gt=0, le=1440)
    """The period of a matrix that states none."""
    begin_s: float = Field(0, ge=0)
    """Trips that depart earlier are left out."""
    end_s: float | None = Field(None, gt=0)
    """Trips that depart at this time or later are left out. Default: no limit."""
    scale: float = Field(1, gt=0, le=100)
    """Multiplies the number of trips."""


class CountDemandSettings(Settings):
    kind: Literal["counts"] = "counts"
    counts: str
    """The table of the period's counts, as the import wrote it."""
    matches: str = ""
    """The table that says at which junction each sheet was counted."""
    pedestrians: str = ""
    """The table of the people who cross each leg in an hour, by the sheets."""
    files: tuple[str, ...] = ()
    """SUMO route files with trips for the fit to start from."""
    matrices: tuple[str, ...] = ()
    """Origin-destination matrices for the fit to start from."""
    pick: str = ""
    """The column, sheet or matrix with the trips, where a file has several."""
    duration_minutes: float = Field(60, gt=0, le=1440)
    """The period of a matrix that states none."""
    scale: float = Field(1, gt=0, le=100)
    """Multiplies the number of trips, after the fit."""
    has_peak: bool = False
    """Whether hourly volumes peak in their second quarter, by the file's peak hour factors."""
    volumes: tuple[tuple[str, str, Annotated[float, Field(ge=0, le=MAX_TURN_VPH)]], ...] = ()
    """In place of counts: each a turn's two links and its vehicles an hour, before the scale."""

    @property
    def prior(self) -> FileDemandSettings:
        shared = {"files", "matrices", "pick", "duration_minutes"}
        return FileDemandSettings(**self.model_dump(include=shared))


class DriverSettings(Settings):
    """Brisker than SUMO's default driver, who cannot carry the paper's demand."""

    gap_acceptance: Literal["sumo", "hcm"] = "sumo"
    """`hcm`: each approach's headways and gaps follow the HCM. `sumo`: the keys below hold."""
    length_m: float = Field(4, gt=0, le=25)
    """Vehicle length."""
    min_gap_m: float = Field(1.5, ge=0, le=10)
    """Gap to the vehicle ahead when standing."""
    accel_mps2: float = Field(3, gt=0, le=10)
    """Acceleration."""
    decel_mps2: float = Field(4.5, gt=0, le=9)
    """Comfortable braking."""
    imperfection: float = Field(0.2, ge=0, le=1)
    """Random dawdling (SUMO's sigma)."""
    time_gap_s: float = Field(1.2, ge=1, le=5)
    """Desired time gap (SUMO's tau). Under the 1 s step, vehicles would collide."""
    speed_factor: float = Field(1.1, ge=0.5, le=2)
    """Mean desired speed over the limit."""
    speed_factor_sd: float = Field(0.05, ge=0, le=0.1)
    """Its standard deviation between drivers, cut off at four times this."""


class RoutingSettings(Settings):
    rerouting_share: float = Field(0.5, ge=0, le=1)
    """Share of drivers who revise their route on the way. All choose one when they depart."""
    rerouting_period_s: float = Field(180, ge=1, le=86_400)
    """How often they revise it."""
    averaging_s: int = Field(180, ge=1, le=3600)
    """Drivers know link speeds averaged over this time."""
    noise: float = Field(0, ge=0, le=10)
    """Route choice sees each link's time multiplied by a random 1 to 1 + noise."""
    choose_afresh: bool = False
    """Vehicles that come with a route keep only its ends and stops, with or without bans."""


class SimulationSettings(Settings):
    recovery_minutes: float = Field(15, ge=0, le=1440)
    """Time after the end of demand for the network to empty."""
    teleport_after_s: float = Field(300, ge=0, le=86_400)
    """SUMO moves a vehicle on that has stood this long, and the run counts it. 0: never."""
    departure_spread_s: float = Field(0, ge=0, le=3600)
    """SUMO delays each departure by a random time up to this, for trips that no seed varies."""


class CandidateSettings(Settings):
    signalized_only: bool = True
    """Whether only turns under a signal can be banned."""
    with_u_turns: bool = False
    """Whether banning a turn also bans the U-turn from the same approach."""
    exclude: tuple[str, ...] = ()
    """Junctions that keep their turns."""
    grid_corners: bool = False
    """Whether a grid's corners can be candidates."""
    turns: tuple[Annotated[tuple[str, ...], Field(min_length=2, max_length=3)], ...] = ()
    """In place of the left turns: any turns, each as two links or as three junctions."""

    @field_validator("exclude", "turns", mode="before")
    @classmethod
    def _numbers_as_ids(cls, given: Any) -> Any:
        if isinstance(given, list):
            return [str(each) if type(each) is int else cls._numbers_as_ids(each) for each in given]
        return given


class BanSettings(Settings):
    effect: Literal["adapt", "untouched", "redesign"] = "adapt"
    """What becomes of the signal and of the banned turn's lane."""
    exempt_buses: bool = False
    """Buses may still make a banned turn, which then keeps its green and its lane."""


# The first kind of a table is its default.
TABLES: dict[str, dict[str, type[Settings]]] = {
    "network": {"grid": GridSettings, "sumo": SumoNetworkSettings, "tntp": TntpNetworkSettings},
    "demand": {
        "uniform": UniformDemandSettings,
        "files": FileDemandSettings,
        "random": RandomDemandSettings,
        "counts": CountDemandSettings,
    },
    "driver": {"": DriverSettings},
    "routing": {"": RoutingSettings},
    "simulation": {"": SimulationSettings},
    "candidates": {"": CandidateSettings},
    "bans": {"": BanSettings},
    "assignment": {"": AssignmentSettings},
    "signals": {"": SignalSettings},
    "lanes": {"": LaneSettings},
    "development": {"": DevelopmentSettings},
    "incident": {"": IncidentSettings},
    "left_turns": {"": LeftTurnSettings},
    "crashes": {"": CrashSettings},
    "detours": {"": DetourSettings},
    "prices": {"": PriceSettings},
}
# By table: the keys that name a file, or a list of files.
FILE_KEYS = {
    "network": (
        *("file", "nodes", "config", "synchro", "junctions"),
        *("weight_files", "additional_files"),
    ),
    "demand": ("files", "matrices", "counts", "matches", "pedestrians"),
    "crashes": ("records", "matches"),
}
_MAX_CASES = 48


# Keys that set the saturation flow for some models only. Their defaults are the papers' values.
_OWN_SATURATION_KEYS = {
    "assignment": "lane_capacity_vph",
    "signals": "through_saturation_vph",
    "lanes": "saturation_flow_vph",
}


class SaturationFlow(NamedTuple):
    """What one lane carries in an hour of green, by its turn."""

    through_vph: float
    right_vph: float
    left_vph: float


@dataclass(frozen=True)
class ScenarioSettings:
    about: About
    network: GridSettings | SumoNetworkSettings | TntpNetworkSettings
    demand: UniformDemandSettings | FileDemandSettings | RandomDemandSettings | CountDemandSettings
    driver: DriverSettings
    routing: RoutingSettings
    simulation: SimulationSettings
    candidates: CandidateSettings
    bans: BanSettings
    assignment: AssignmentSettings
    signals: SignalSettings
    lanes: LaneSettings
    development: DevelopmentSettings
    incident: IncidentSettings
    left_turns: LeftTurnSettings
    crashes: CrashSettings
    detours: DetourSettings
    prices: PriceSettings
    cases: tuple[Case, ...]

    @property
    def runs_as_given(self) -> bool:
        """Whether SUMO gets the user's own files. Else it gets what Turnplan has read of them."""
        return isinstance(self.network, SumoNetworkSettings) and self.network.as_given

    @property
    def companion_files(self) -> list[str]:
        """SUMO's additional and route files, in the order in which it would load them."""
        names: list[str] = []
        if isinstance(self.network, SumoNetworkSettings):
            names += self.network.additional_files
        return [*names, *getattr(self.demand, "files", ())]

    @property
    def can_be_simulated(self) -> bool:
        return self.network.kind != "tntp"

    @property
    def file_names(self) -> list[str]:
        """With those of its cases."""
        names: list[str] = []
        for table, keys in FILE_KEYS.items():
            for value in (getattr(getattr(self, table), key, "") for key in keys):
                names += [value] if isinstance(value, str) else value
        for case in self.cases:
            names += self.of_case(case).file_names
        return list(dict.fromkeys(filter(None, names)))

    def saturation_flow(self, table: str) -> SaturationFlow:
        """For the models that `table` belongs to: "assignment", "signals" or "lanes"."""
        through_vph = self.signals.saturation_flow_vph or self._own_saturation_vph(table)
        if table != "signals":
            return SaturationFlow(through_vph, through_vph, through_vph)
        signals, usual = self.signals, SignalSettings()
        right_vph, left_vph = signals.right_saturation_vph, signals.left_saturation_vph
        if signals.saturation_flow_vph:  # turns that were not set keep their share of it
            scale = through_vph / usual.through_saturation_vph
            right_vph *= 1 if "right_saturation_vph" in signals.model_fields_set else scale
            left_vph *= 1 if "left_saturation_vph" in signals.model_fields_set else scale
        return SaturationFlow(through_vph, right_vph, left_vph)

    def _own_saturation_vph(self, table: str) -> float:
        return float(getattr(getattr(self, table), _OWN_SATURATION_KEYS[table]))

    def lineage(self, case: Case) -> list[Case]:
        """Its period first, then the cases between, and last the case itself."""
        bases = [each for each in self.cases if each.name == case.based_on]
        return [*self.lineage(bases[0]), case] if bases else [case]

    def of_case(self, case: Case) -> "ScenarioSettings":
        document = self.document()
        del document["cases"]
        for each in self.lineage(case):
            document = each.applied_to(document)
        return parse_settings(document, f"the case {case.name}")

    def document(self) -> Document:
        """As in a scenario file."""
        return self.about.document() | self.tables()

    def tables(self) -> Document:
        """The keys that differ from their defaults, table by table, and any list of cases."""
        tables: Document = {}
        for name, kinds in TABLES.items():
            table = getattr(self, name)
            values = table.model_dump(mode="json", exclude_defaults=True, by_alias=True)
            if name == "signals" and table.saturation_flow_vph:  # it would scale the defaults
                turns = {"right_saturation_vph", "left_saturation_vph"} & table.model_fields_set
                values |= table.model_dump(include=turns)
            if name == "signals":  # a limit that is set also binds today's cycles
                values |= table.model_dump(include=set(table.stated_cycle_limits))
            if len(kinds) > 1:
                values["kind"] = table.kind
            if values:
                tables[name] = values
        if self.cases:
            tables["cases"] = [case.model_dump(exclude_defaults=True) for case in self.cases]
        return tables


def parse_settings(document: Mapping[str, Any], where: str) -> ScenarioSettings:
    """Check a whole scenario document, and report all of its problems at once."""
    known = [*TABLES, "cases", *About.model_fields]
    problems = {k: f"unknown key. {suggestion(k, known)}" for k in document if k not in known}
    parts: dict[str, Any] = {}
    for name in ("about", *TABLES, "cases"):
        try:
            parts[name] = _parse_cases(document) if name == "cases" else _parse_part(name, document)
        except SettingsError as error:
            problems |= error.problems
    if problems:
        raise SettingsError(problems, where)
    settings = ScenarioSettings(**parts)
    if settings.demand.kind == "uniform" and settings.network.kind != "grid":
        problems["demand.kind"] = 'uniform demand needs a grid. Use "files" or "random".'
    if settings.demand.kind == "counts" and settings.network.kind == "tntp":
        problems["demand.kind"] = "counts need a network with lanes, which a TNTP file lacks."
    if (
        settings.demand.kind == "files"
        and not settings.demand.matrices
        and settings.driver != DriverSettings()
    ):
        problems["driver"] = "has no effect here: the route files define the vehicle types."
    for table, key in _OWN_SATURATION_KEYS.items():
        if settings.signals.saturation_flow_vph and key in settings.tables().get(table, ()):
            problems[f"{table}.{key}"] = "give either this or signals.saturation_flow_vph."
    for table in ("development", "incident"):
        if table in settings.tables() and not getattr(settings, table).street:
            problems[f"{table}.street"] = "is missing."
    if settings.detours.stated and settings.demand.kind != "counts":
        problems["detours.stated"] = (
            "needs trips that are fitted to counts or to Synchro's volumes."
        )
    if settings.incident.street and not settings.can_be_simulated:
        problems["incident.street"] = "an incident needs a network with lanes."
    if problems:
        raise SettingsError(problems, where)
    for case in settings.cases:
        settings.of_case(case)
    return settings


def _parse_cases(document: Mapping[str, Any]) -> tuple[Case, ...]:
    listed = document.get("cases", [])
    if not isinstance(listed, list) or not all(isinstance(each, Mapping) for each in listed):
        raise SettingsError({"cases": "should be a list of tables, each written [[cases]]."})
    if len(listed) > _MAX_CASES:
        raise SettingsError({"cases": f"a scenario can have at most {_MAX_CASES}."})
    cases: list[Case] = []
    for case in (validated(Case, each, section="cases") for each in listed):
        earlier = [each.name for each in cases]
        if case.name.casefold() in map(str.casefold, earlier):
            raise SettingsError({"cases.name": f"there is already a case named {case.name!r}."})
        if case.based_on and case.based_on not in earlier:
            hint = suggestion(case.based_on, earlier)
            raise SettingsError({"cases.based_on": f"{case.based_on!r} is no earlier case. {hint}"})
        if "cases" in case.changes:
            raise SettingsError({"cases.changes": "a case cannot have cases of its own."})
        cases.append(case)
    return tuple(cases)


def _parse_part(name: str, document: Mapping[str, Any]) -> Settings:
    if name == "about":
        return validated(About, {k: v for k, v in document.items() if k in About.model_fields})
    table, kinds = document.get(name, {}), TABLES[name]
    if not isinstance(table, Mapping):
        raise SettingsError({name: f"should be a table, written [{name}]."})
    kind = next(iter(kinds))
    if len(kinds) > 1:
        kind = str(table.get("kind", kind))
    if kind not in kinds:
        raise SettingsError({f"{name}.kind": f"unknown kind {kind!r}. {suggestion(kind, kinds)}"})
    return validated(kinds[kind], table, section=name)
