"""Who may use a street or pass a barrier, by OpenStreetMap's hierarchy of access tags."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from engine.formats.osm.objects import Tags
from engine.network.elements import BUS, CAR

Classes = frozenset[str]  # SUMO's classes of vehicle

_MOTOR = ("motor_vehicle", "vehicle", "access")
_MOTORCAR = ("motorcar", *_MOTOR)
# The keys that speak of each class, the most specific first.
MODES = {
    **dict.fromkeys((CAR, "private", "vip", "evehicle", "custom1", "custom2"), _MOTORCAR),
    **dict.fromkeys(("authority", "army"), _MOTOR),
    "hov": ("hov", *_MOTORCAR),
    "taxi": ("taxi", "psv", *_MOTORCAR),
    BUS: ("bus", "psv", *_MOTOR),
    "coach": ("coach", "tourist_bus", *_MOTOR),
    "delivery": ("goods", *_MOTOR),
    "truck": ("hgv", *_MOTOR),
    "trailer": ("hgv_articulated", "hgv", *_MOTOR),
    "emergency": ("emergency", *_MOTOR),
    "motorcycle": ("motorcycle", *_MOTOR),
    "moped": ("moped", *_MOTOR),
    "bicycle": ("bicycle", "vehicle", "access"),
}
EVERYONE: Classes = frozenset(MODES)
NOBODY: Classes = frozenset()
ALL_MODES = frozenset(mode for modes in MODES.values() for mode in modes)

_OPEN = {"yes", "designated", "permissive", "official", "public", "discouraged"}
_OPEN |= {"optional_sidepath"}
# None of these lets traffic through, and a simulated driver has no business there.
_CLOSED = {"no", "private", "destination", "customers", "delivery", "permit", "residents"}
_CLOSED |= {"agricultural", "forestry", "military", "employees", "restricted", "disabled"}
_CLOSED |= {"use_sidepath", "dismount"}

_BICYCLES = frozenset({"bicycle"})
_TWO_WHEELERS = _BICYCLES | {"moped"}
_BARRIERS = {
    **dict.fromkeys(("bollard", "block", "planter", "jersey_barrier", "chain"), _BICYCLES),
    **dict.fromkeys(("cycle_barrier", "motorcycle_barrier"), _BICYCLES),
    **dict.fromkeys(("bus_trap", "sump_buster"), _TWO_WHEELERS | {BUS}),
    **dict.fromkeys(("fence", "wall", "guard_rail", "debris", "log", "rope", "ditch"), NOBODY),
    **dict.fromkeys(("stile", "turnstile", "full-height_turnstile", "kissing_gate"), NOBODY),
    "tank_trap": NOBODY,
}
_ALWAYS = re.compile(r"\s*([\w|]+)\s*@\s*\(?\s*(24/7|(Mo-Su\s*)?0?0:00-24:00|Mo-Su)\s*\)?\s*")


class Verdict(NamedTuple):
    generality: int  # of the key that gave it: 0 is the class's own
    is_open: bool


def verdict(tags: Tags, vehicle_class: str, direction: str = "") -> Verdict | None:
    """What the most specific tag says, if any does."""
    modes = MODES[vehicle_class]
    for generality, mode in enumerate(modes):
        for key in (f"{mode}:{direction}", mode):
            if key not in tags:
                continue
            values = listed(tags[key])
            # A value may name those who are let in, as in access=psv.
            if values & {*_OPEN, *modes, vehicle_class} - {"private"}:
                return Verdict(generality, True)
            if values & (_CLOSED | ALL_MODES):
                return Verdict(generality, False)
    return None


def admitted(tags: Tags, by_default: Classes, direction: str = "") -> Classes:
    """A general yes, such as access=yes, does not let in those whom the default keeps out."""

    def is_admitted(name: str) -> bool:
        said = verdict(tags, name, direction)
        if said is None or (said.is_open and MODES[name][said.generality] == "access"):
            return name in by_default or _is_named(tags.get("access", ""), name)
        return said.is_open

    return frozenset(filter(is_admitted, MODES))


def _is_named(value: str, vehicle_class: str) -> bool:
    return not listed(value).isdisjoint(MODES[vehicle_class])


def usual_users(highway: str) -> Classes:
    if highway in ("busway", "bus_guideway"):
        return frozenset({BUS})
    if highway.startswith("motorway"):
        return EVERYONE - _TWO_WHEELERS
    return EVERYONE - _BICYCLES if highway.startswith("trunk") else EVERYONE


def passing(node_tags: Tags) -> Classes:
    """Who gets past a node. A gate that states nothing is taken to be open."""
    if "barrier" not in node_tags:
        return EVERYONE
    is_locked = node_tags.get("locked") == "yes"
    usual = NOBODY if is_locked else _BARRIERS.get(node_tags["barrier"], EVERYONE)
    return admitted(node_tags, EVERYONE if node_tags.get("access") == "yes" else usual)


def classes_of(modes: Iterable[str]) -> Classes:
    named = set(modes)
    return frozenset(name for name, own in MODES.items() if not named.isdisjoint(own))


def listed(value: str) -> set[str]:
    return {each.strip().lower() for each in re.split("[;,]", value)} - {""}


def plain_tags(tags: Tags) -> Tags:
    """`access:hgv` becomes `hgv`, and a condition that always holds, as in `no @ 24/7`, goes."""
    plain = dict(tags)
    for key in tags:
        if key.startswith("access:") and key.split(":")[1] in ALL_MODES:
            plain.setdefault(key.removeprefix("access:"), plain.pop(key))
    for key, value in list(plain.items()):
        if key.endswith(":conditional") and (match := _ALWAYS.fullmatch(value)):
            del plain[key]
            plain[key.removesuffix(":conditional")] = match[1]
    return plain


def has_unknown_access(tags: Tags) -> bool:
    return any(
        listed(value).isdisjoint(_OPEN | _CLOSED | ALL_MODES)
        for key, value in tags.items()
        if key.removesuffix(":forward").removesuffix(":backward") in _MOTORCAR
    )
