"""Signal groups: what must have green together, because it shares a lane or a signal index."""

from collections import defaultdict
from collections.abc import Iterator, Set
from functools import lru_cache

from engine.network.elements import LanePair, MovementId
from engine.signals.design.stages import Clashes, Stage, stage_sequences
from engine.signals.sites import Site
from engine.slow_imports import nx


class Groups:
    """Of one site, with some of its paths closed."""

    def __init__(self, site: Site, closed: Set[LanePair]) -> None:
        self.site = site
        self.paths = [path for path in site.paths if path not in closed]
        together = nx.utils.UnionFind()
        for path in self.paths:
            index = site.paths[path].signal_index
            together.union(index, path.movement, (path.from_link, path.from_lane))
        for walk in site.crosswalks:
            together.union(*walk.indices)
        parts = (sorted(n for n in part if isinstance(n, int)) for part in together.to_sets())
        self.indices = sorted(parts)
        self.of_index = {index: n for n, own in enumerate(self.indices) for index in own}
        self.of_movement = {path.movement: self.of_path(path) for path in self.paths}
        self.foes = [pair for pair in site.foes if closed.isdisjoint(pair)]
        self.lanes = self._lanes()
        self.opposing = {
            left: through
            for left, through in site.opposing.items()
            if left in self.lanes and through in self.lanes
        }
        self.sequences = lru_cache(maxsize=256)(self._sequences)

    def of_path(self, path: LanePair) -> int:
        return self.of_index[self.site.paths[path].signal_index]

    def clashes(self, protected: Set[MovementId]) -> Clashes:
        pairs = self._clashing(protected)
        return frozenset((min(pair), max(pair)) for pair in pairs if pair[0] != pair[1])

    def _clashing(self, protected: Set[MovementId]) -> Iterator[tuple[int, int]]:
        site = self.site
        for one, other in self.foes:
            if not (
                site.may_filter(one, other, protected) or site.may_filter(other, one, protected)
            ):
                yield self.of_path(one), self.of_path(other)
        for walk in site.crosswalks:
            for path in walk.foes.intersection(self.paths):
                if not site.may_pass(path, walk, protected):
                    yield self.of_path(path), self.of_index[walk.indices[0]]

    def _sequences(self, protected: frozenset[MovementId]) -> list[tuple[Stage, ...]]:
        members = list(self.of_movement.values())
        sizes = tuple(members.count(group) or 1 for group in range(len(self.indices)))
        return stage_sequences(sizes, self.clashes(protected))

    def _lanes(self) -> dict[MovementId, set[int]]:
        """A cycle or bus lane beside those for cars adds nothing to a movement's capacity."""
        for_cars, for_any = defaultdict(set), defaultdict(set)
        for path in self.paths:
            for_any[path.movement].add(path.from_lane)
            if self.site.is_for_cars(path):
                for_cars[path.movement].add(path.from_lane)
        return {movement: for_cars[movement] or own for movement, own in sorted(for_any.items())}
