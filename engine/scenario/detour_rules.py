"""Which ways round a ban exist: those that the user allows in the model, and states beyond it."""

from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cache, lru_cache
from itertools import pairwise

from engine.errors import SettingsError
from engine.network.detours import Detours, RoadGraph, Route
from engine.network.elements import MovementId, Network, Turn
from engine.network.link_pieces import is_median_opening
from engine.network.street_spelling import street_key
from engine.scenario.candidates import Candidate
from engine.scenario.left_turn_settings import DetourSettings
from engine.scenario.outside_detours import OutsideDetour, legs_of, outside_detour
from engine.wording import suggestion


def uncontrolled_u_turns(network: Network) -> frozenset[MovementId]:
    """A median opening that the user had the import add is not among them."""
    return frozenset(
        movement.id
        for movement in network.movements.values()
        if movement.turn is Turn.U_TURN
        and not movement.is_signalized
        and not is_median_opening(movement.junction)
    )


class DetourRules:
    def __init__(
        self, network: Network, settings: DetourSettings, turns: Mapping[str, Candidate]
    ) -> None:
        """`turns` has the single candidates, by id and by short name."""
        self._network = network
        self.avoided = _turns_into(network, settings.avoid_streets)
        if settings.uncontrolled_u_turns is False:
            self.avoided |= uncontrolled_u_turns(network)
        self.outside = _outside_detours(network, settings, turns)
        self._roads = cache(lambda vehicle_class: RoadGraph(network, vehicle_class))
        self.within = lru_cache(maxsize=64)(self._within)

    def outside_under(self, bans: Set[MovementId]) -> dict[MovementId, OutsideDetour]:
        return {turn: detour for turn, detour in self.outside.items() if turn in bans}

    def legs(self, route: Route, vehicle_class: str, bans: frozenset[MovementId]) -> list[Route]:
        """What a driver drives in the model. A leg that has no way round keeps its banned turn."""
        if bans.isdisjoint(pairwise(route)):
            return [route]
        around = self.within(vehicle_class, bans).around
        return [around(leg) for leg in legs_of(route, self.outside_under(bans))]

    def stranding(
        self, routes: Iterable[tuple[str, Route]], bans: frozenset[MovementId]
    ) -> MovementId | None:
        """A ban round which one of the routes has no way. Each comes with its class of vehicle."""
        for vehicle_class, route in routes:
            for leg in self.legs(route, vehicle_class, bans):
                for turn in bans.intersection(pairwise(leg)):
                    return turn
        return None

    def _within(self, vehicle_class: str, bans: frozenset[MovementId]) -> Detours:
        return Detours(self._network, vehicle_class, bans, self._roads(vehicle_class), self.avoided)


def _turns_into(network: Network, streets: Sequence[str]) -> frozenset[MovementId]:
    links = set[str]()
    for name in streets:
        named = {
            link.id
            for link in network.links.values()
            if link.id == name or (link.street and street_key(link.street) == street_key(name))
        }
        if not named:
            hint = suggestion(name, sorted({each.street for each in network.links.values()} - {""}))
            raise SettingsError({"detours.avoid_streets": f"there is no street {name!r}. {hint}"})
        links |= named
    return frozenset(turn for turn in network.movements if turn.to_link in links)


def _outside_detours(
    network: Network, settings: DetourSettings, turns: Mapping[str, Candidate]
) -> dict[MovementId, OutsideDetour]:
    found = {}
    for stated in settings.stated:
        if stated.turn not in turns:
            cause = (
                f"{stated.turn!r} is no turn that can be banned. {suggestion(stated.turn, turns)}"
            )
            raise SettingsError({"detours.stated": cause})
        turn = turns[stated.turn].movements[0]
        if turn in found:
            raise SettingsError({"detours.stated": f"{stated.turn} has two."})
        if not (detour := outside_detour(network, turn, stated)):
            cause = (
                f"drivers of {stated.turn} could not pass its junction and come back by another "
                "approach without turning across traffic."
            )
            raise SettingsError({"detours.stated": cause})
        found[turn] = detour
    return found
