"""Reads what the user has pinned."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.errors import SettingsError
from engine.models.capacity.inventory import Inventory, car_lanes
from engine.network.elements import Network
from engine.wording import suggestion


class Pin(NamedTuple):
    text: str
    name: str
    lanes: int | None  # None for a junction


def read_pins(network: Network, texts: Sequence[str]) -> list[Pin]:
    pins = []
    for text in texts:
        name, equals, count = (part.strip() for part in text.partition("="))
        if name in network.junctions and not equals:
            pins.append(Pin(text, name, None))
        elif name not in network.links:
            hint = suggestion(name, [*network.junctions, *network.links])
            raise pin_error(f"{text!r} names no link{'' if equals else ' or junction'}. {hint}")
        elif equals and not (count.isascii() and count.isdecimal() and len(count) < 3):
            raise pin_error(f"{text!r} should end in a number of lanes.")
        else:
            pins.append(Pin(text, name, int(count) if equals else car_lanes(network.links[name])))
    return pins


def pinned_lanes(inventory: Inventory, pins: Sequence[Pin]) -> dict[str, int]:
    """By link, for both directions of each pinned street."""
    links, wanted = inventory.network.links, dict[str, tuple[int, str]]()
    street_of = {link: each for each in inventory.streets for link in each[:2]}
    for text, name, lanes in pins:
        if lanes is None:
            continue
        link, street = links[name], street_of.get(name)
        if street is None and lanes != car_lanes(link):
            ends = link.from_junction, link.to_junction
            holders = [pin.text for pin in pins if pin.lanes is None and pin.name in ends]
            cause = f"contradicts {holders[0]!r}" if holders else "cannot be met"
            raise pin_error(f"{text!r} {cause}: the lanes of that street cannot be moved.")
        if street and lanes > street.lanes:
            raise pin_error(f"{text!r} cannot be met: that street has {street.lanes} lanes in all.")
        for each in street[:2] if street else ():
            assert street
            own = lanes if each == name else street.lanes - lanes
            if wanted.setdefault(each, (own, text))[0] != own:
                cause = f"their street has {street.lanes} lanes in all"
                raise pin_error(f"{wanted[each][1]!r} and {text!r} contradict each other: {cause}.")
    return {link: lanes for link, (lanes, _) in wanted.items()}


def pin_error(cause: str) -> SettingsError:
    return SettingsError({"lanes.pins": cause})
