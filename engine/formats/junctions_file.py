"""`junctions.json`: a scenario's junctions and controllers, as the user's files stated them."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from pydantic import ConfigDict, TypeAdapter, ValidationError

from engine.errors import InputError
from engine.network.controller import Controller
from engine.network.controller_checks import malformation
from engine.network.junction_layout import JunctionLayout

FILE_NAME = "junctions.json"


@dataclass(frozen=True, kw_only=True)
class Junctions:
    __pydantic_config__: ClassVar = ConfigDict(extra="forbid", allow_inf_nan=False)

    format: Literal[1] = 1
    layouts: tuple[JunctionLayout, ...] = ()
    controllers: tuple[Controller, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.layouts or self.controllers)

    def overlaid_by(self, other: "Junctions") -> "Junctions":
        layouts = {each.id: each for each in self.layouts + other.layouts}
        controllers = {each.signal: each for each in self.controllers + other.controllers}
        return Junctions(layouts=tuple(layouts.values()), controllers=tuple(controllers.values()))


_ADAPTER = TypeAdapter(Junctions)


def write_junctions(junctions: Junctions) -> bytes:
    return _ADAPTER.dump_json(junctions, exclude_defaults=True)


def read_junctions(data: bytes, file_name: str) -> Junctions:
    try:
        junctions = _ADAPTER.validate_json(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the file"
        raise InputError(f"{file_name}: {place}: {first['msg']}.") from None
    for controller in junctions.controllers:
        if cause := malformation(controller):
            raise InputError(f"{file_name}: controller {controller.id} {cause}.")
    return junctions
