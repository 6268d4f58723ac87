"""Numbers the destinations so that each block of the route table holds near neighbours."""

from collections.abc import Iterable, Mapping

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.models.queue.kernel.state import Records
from engine.models.queue.kernel.vectors import WIDTH
from engine.network.elements import Network, Zone


class Destinations:
    def __init__(
        self, network: Network, zones: Iterable[Zone], link_index: Mapping[str, int]
    ) -> None:
        self._links = {
            zone: [link_index[link] for link in zone.exit_links if link in link_index]
            for zone in zones
        }
        ends = [network.junctions[link.to_junction] for link in network.links.values()]
        positions_m = np.array([(end.x_m, end.y_m) for end in ends])
        places = {
            zone: positions_m[links or [0]].mean(axis=0) for zone, links in self._links.items()
        }
        self._blocks = _blocks(list(places), places) if places else []
        self.index = {
            zone: WIDTH * number + column
            for number, block in enumerate(self._blocks)
            for column, zone in enumerate(block)
        }

    def arrays(self, links: Records, movements: Records) -> dict[str, Records]:
        exits = np.zeros((len(self._blocks), len(links)), np.uint16)
        for zone, index in self.index.items():
            exits[index // WIDTH, self._links[zone]] |= 1 << index % WIDTH
        return {"exits": exits, "sweep_orders": self._sweep_orders(links, movements)}

    def _sweep_orders(self, links: Records, movements: Records) -> Records:
        """A link comes after those that it leads to, on the way to the block."""
        counts = (links["end_movement"] - links["first_movement"]).astype(int)
        from_link, to_link = np.repeat(range(len(links)), counts), movements["to_link"].astype(int)
        time_s = (links["length_m"] / links["speed_mps"])[to_link] + 1
        backward = csr_array((time_s, (to_link, from_link)), shape=(len(links), len(links)))
        orders = np.zeros((len(self._blocks), len(links)), np.uint32)
        for order, block in zip(orders, self._blocks, strict=True):
            own = [link for zone in block for link in self._links[zone]] or [0]
            order[:] = np.argsort(dijkstra(backward, indices=own, min_only=True), kind="stable")
        return orders


def _blocks(zones: list[Zone], places: Mapping[Zone, Records]) -> list[list[Zone]]:
    """Halve them across their longer side, into full blocks where that can be."""
    if len(zones) <= WIDTH:
        return [zones]
    axis = int(np.ptp([places[zone] for zone in zones], axis=0).argmax())
    zones = sorted(zones, key=lambda zone: places[zone][axis])
    half = -(-len(zones) // WIDTH) // 2 * WIDTH
    return _blocks(zones[:half], places) + _blocks(zones[half:], places)
