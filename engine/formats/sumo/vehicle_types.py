"""The vehicle types that route and additional files define."""

from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.formats.sumo.safe_elements import is_built_in_emission_class
from engine.formats.xml_file import number, required
from engine.network.elements import CAR
from engine.scenario.trips import TypeShares, VehicleType

_BUILT_IN = {"DEFAULT_VEHTYPE": CAR, "DEFAULT_BIKETYPE": "bicycle", "DEFAULT_TAXITYPE": "taxi"}
# SUMO's class "ignoring" would ignore bans, too. It becomes a class that all lanes admit.
UNRESTRICTED = "custom2"
_CLASS_NAMES = {
    "ignoring": UNRESTRICTED,
    "public_transport": "bus",
    "public_emergency": "emergency",
    "public_authority": "authority",
    "public_army": "army",
    "transport": "truck",
    "lightrail": "tram",
    "cityrail": "rail_urban",
    "rail_slow": "rail",
}


class VehicleTypes:
    def __init__(self) -> None:
        self.shares: dict[str, TypeShares] = {
            name: ((VehicleType(name, vehicle_class), 1.0),)
            for name, vehicle_class in _BUILT_IN.items()
        }
        self._has_unrestricted = False
        self.unread_emission_classes: dict[str, None] = {}  # in the order found

    def named(self, name: str) -> TypeShares:
        if name not in self.shares:
            raise InputError(f"the vehicle type {name!r} is not defined.")
        return self.shares[name]

    def add_type(self, element: Element) -> VehicleType:
        attributes = dict(element.attrib)
        for child in element:
            if child.tag.startswith("carFollowing-"):
                attributes |= {"carFollowModel": child.tag.partition("-")[2], **child.attrib}
        name = required(element, "id")
        base = VehicleType(name, _BUILT_IN.get(name, CAR))
        if "refId" in attributes:
            base = self.named(attributes["refId"])[0][0]
        vehicle_class = attributes.get("vClass", base.vehicle_class)
        self._has_unrestricted |= vehicle_class == "ignoring"
        scale = number(attributes["scale"], "scale") if "scale" in attributes else base.scale
        own = dict(base.attributes) | attributes
        for key in ("id", "refId", "vClass", "scale"):
            own.pop(key, None)
        if "emissionClass" in own and not is_built_in_emission_class(own["emissionClass"]):
            self.unread_emission_classes[own.pop("emissionClass")] = None
        vehicle_class = _CLASS_NAMES.get(vehicle_class, vehicle_class)
        kind = VehicleType(name, vehicle_class, tuple(own.items()), scale)
        self.shares[name] = ((kind, 1.0),)
        return kind

    def add_distribution(self, element: Element) -> None:
        names, listed = (element.get(key, "").split() for key in ("vTypes", "probabilities"))
        if len(listed) > len(names):
            raise InputError("needs vehicle types, and one probability for each.")
        members = [
            (self.named(name), listed[position] if position < len(listed) else "")
            for position, name in enumerate(names)
        ]
        for member in element.findall("vType"):
            is_reference = "id" not in member.attrib and "refId" in member.attrib
            name = member.attrib["refId"] if is_reference else self.add_type(member).id
            members.append((self.named(name), member.get("probability", "")))
        weights = [
            (kind, share * number(text or _own_probability(kind), "probability"))
            for shares, text in members
            for kind, share in shares
        ]
        if not (total := sum(weight for _, weight in weights)):
            raise InputError("needs vehicle types, and one probability for each.")
        self.shares[required(element, "id")] = tuple((kind, w / total) for kind, w in weights)

    def admit_unrestricted(self, net: Element) -> None:
        """Open all of `net` to the vehicles whose type had the class "ignoring"."""
        if not self._has_unrestricted:
            return
        for element in (*net.iter("lane"), *net.iter("connection")):
            if "allow" in element.attrib:
                element.attrib["allow"] += f" {UNRESTRICTED}"
            elif barred := element.attrib.pop("disallow", "").replace(UNRESTRICTED, "").split():
                element.set("disallow", " ".join(barred))


def _own_probability(kind: VehicleType) -> str:
    return dict(kind.attributes).get("probability", "1")
