"""Strict settings models, with errors that name the key and the cause."""

from collections.abc import Mapping
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from engine.errors import SettingsError
from engine.wording import suggestion


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_flag_as_number(cls, value: object, info: ValidationInfo) -> object:
        # pydantic would read `lanes = true` as one lane.
        is_number = cls.model_fields[info.field_name or ""].annotation in (int, float)
        if is_number and isinstance(value, bool):
            raise ValueError("should be a number")
        return value

    @field_validator("*", mode="before")
    @classmethod
    def _choice_in_any_case(cls, value: object, info: ValidationInfo) -> object:
        kind = cls.model_fields[info.field_name or ""].annotation
        if get_origin(kind) is Literal and isinstance(value, str):
            choices = {each.lower(): each for each in get_args(kind) if isinstance(each, str)}
            return choices.get(value.strip().lower(), value)
        return value


SettingsT = TypeVar("SettingsT", bound=Settings)


def validated(
    model: type[SettingsT], values: Mapping[str, Any], *, section: str = "", where: str = ""
) -> SettingsT:
    """Build `model` from `values`, or raise a `SettingsError` with every problem found."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = {}
        for problem in error.errors():
            path = [part for part in problem["loc"] if isinstance(part, str)]
            key = ".".join(filter(None, [section, *path]))
            problems[key or "settings"] = _cause(model, problem)
        raise SettingsError(problems, where) from None


def _cause(model: type[Settings], problem: Mapping[str, Any]) -> str:
    if problem["type"] == "extra_forbidden":
        keys = [field.alias or name for name, field in model.model_fields.items()]
        return f"unknown key. {suggestion(str(problem['loc'][-1]), keys)}"
    if problem["type"] == "missing":
        return "is missing."
    message = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if not problem["loc"]:
        return f"{message}."
    if problem["input"] in (None, ""):
        return "needs a value."
    return f"{message} (got {problem['input']!r})."
