"""A scenario's cases, and the tables with which a case adds a development or an incident."""

import json
import re
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, field_validator

from engine.validation import Settings

WORKING_DAYS = 250  # in a year
HOURS_IN_A_YEAR = 8784
COMPASS_DEG = {"N": 0, "NE": 45, "E": 90, "SE": 135, "S": 180, "SW": 225, "W": 270, "NW": 315}

Document = dict[str, Any]  # the contents of a scenario file


class Case(Settings):
    """A version of the scenario. One that is based on no other is a period of the day."""

    name: str
    """Such as AM."""
    hours_per_year: float = Field(WORKING_DAYS, gt=0, le=HOURS_IN_A_YEAR)
    """The hours that it stands for. They weigh it in a run's total."""
    time_of_day: str = Field("", pattern=r"^([012]\d:[0-5]\d-[012]\d:[0-5]\d)?$")
    """When it is, such as 16:00-18:00. A part-time treatment is advised for these hours."""
    based_on: str = ""
    """An earlier case, whose changes and whose plan it takes over."""
    growth_pct: float = Field(0, ge=-50, le=50)
    """By how much the traffic grows each year."""
    years: int = Field(0, ge=0, le=100)
    """How many years on it is."""
    changes: Document = Field(default_factory=dict)
    """Keys of the scenario file that have other values here."""

    @field_validator("name")
    @classmethod
    def _fit_for_a_folder(cls, name: str) -> str:
        if not re.fullmatch(r"[\w+]([\w +%.-]{0,46}[\w%])?", name):
            raise ValueError("use up to 48 letters and digits, with spaces or + - . % between")
        return name

    @classmethod
    def setting(cls, key: str, value: float) -> Self:
        """The case in which one key, such as `demand.scale`, has another value."""
        table, name = key.split(".")
        return cls(name=f"{name} {value:g}", changes={table: {name: round(value, 6)}})

    def __hash__(self) -> int:
        return hash(json.dumps(self.model_dump(), sort_keys=True))

    @property
    def growth_factor(self) -> float:
        return (1 + self.growth_pct / 100) ** self.years

    def applied_to(self, document: Document) -> Document:
        """`document` is the scenario's, or that of the case on which this one is based."""
        changed = dict(document)
        for key, value in self.changes.items():
            is_table = isinstance(value, dict) and isinstance(document.get(key), dict)
            changed[key] = document[key] | value if is_table else value
        demand = changed.get("demand", {})
        if self.growth_factor != 1 and isinstance(demand, dict):
            scale = round(demand.get("scale", 1) * self.growth_factor, 6)
            changed["demand"] = demand | {"scale": scale}
        return changed


class DevelopmentSettings(Settings):
    street: str = ""
    """Where its driveway is: an approach such as B2:NB, a link, or longitude,latitude."""
    trips_in_vph: float = Field(0, ge=0, le=20_000)
    """Trips an hour that end there."""
    trips_out_vph: float = Field(0, ge=0, le=20_000)
    """Trips an hour that start there."""
    directions: tuple[tuple[str, float], ...] = ()
    """Percent of them by compass direction, such as {N = 60, E = 40}. Default: as all trips."""

    @field_validator("directions", mode="before")
    @classmethod
    def _as_pairs(cls, given: Any) -> Any:
        """Also from text such as "N=60, E=40"."""
        if isinstance(given, str):
            return [part.split("=") for part in given.replace("%", "").split(",") if part.strip()]
        return list(given.items()) if isinstance(given, Mapping) else given

    @field_validator("directions")
    @classmethod
    def _whole(cls, given: tuple[tuple[str, float], ...]) -> tuple[tuple[str, float], ...]:
        shares_pct = {name.strip().upper(): share_pct for name, share_pct in given}
        if shares_pct.keys() - COMPASS_DEG.keys() or len(shares_pct) < len(given):
            raise ValueError(f"should name each of {', '.join(COMPASS_DEG)} at most once")
        if given and (abs(sum(shares_pct.values()) - 100) > 1 or min(shares_pct.values()) < 0):
            raise ValueError("should be shares that add up to 100")
        return tuple(shares_pct.items())


class IncidentSettings(Settings):
    street: str = ""
    """Where it is: an approach such as B2:NB, a link, or longitude,latitude."""
    lanes: int | None = Field(None, ge=1, le=12)
    """How many are closed, from the kerb. Default: all."""
    start_minute: float = Field(10, ge=0, le=1440)
    """When it begins, in minutes from the start of the period."""
    minutes: float = Field(15, gt=0, le=1440)
    """How long it lasts."""
