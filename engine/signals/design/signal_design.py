"""A signal's stages with their greens, as designed, and the timing that runs them."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.network.elements import LanePair, MovementId
from engine.network.fixed_time import as_fixed_time
from engine.network.timing import Phase, Timing
from engine.scenario.signal_settings import SignalSettings
from engine.signals.design.groups import Groups
from engine.signals.design.stages import Stage


@dataclass(frozen=True)
class SignalDesign:
    groups: Groups
    stages: tuple[Stage, ...]
    greens_s: tuple[float, ...]
    rules: SignalSettings

    def green_s(self, *movements: MovementId) -> float:
        """In which all these have green. It runs on between two stages that both serve them."""
        own = {self.groups.of_movement[each] for each in movements}
        serves = [own <= stage for stage in self.stages]
        between_s = self.rules.intergreen_s if len(serves) > 1 else 0
        return sum(s + between_s * serves[n - 1] for n, s in enumerate(self.greens_s) if serves[n])

    def opposed_s(self, movement: MovementId) -> float:
        opposing = self.groups.opposing.get(movement)
        return self.green_s(movement, opposing) if opposing else 0

    def clearance_s(self, movement: MovementId) -> tuple[float, float]:
        """The amber after its green, and the all-red after that."""
        return self.rules.amber_s, self.rules.intergreen_s - self.rules.amber_s

    def phasing(self, left: MovementId) -> str:
        """The final type of a left turn, which follows from the stages."""
        if not (opposed_s := self.opposed_s(left)):
            return "protected"
        return "permitted" if opposed_s == self.green_s(left) else "protected and permitted"

    def timing(self) -> Timing:
        states = [self.state(stage) for stage in self.stages]
        phases = []
        for state, following, green_s in zip(
            states, states[1:] + states[:1], self.greens_s, strict=True
        ):
            phases.append(Phase(green_s, state))
            if len(states) > 1:
                phases += self._change(state, following)
        return Timing(self.groups.site.signal, tuple(phases))

    def state(self, stage: Stage) -> str:
        site = self.groups.site
        letters = ["r"] * len(as_fixed_time(site.network.signals[site.signal]).phases[0].state)
        for index, group in self.groups.of_index.items():
            letters[index] = "G" if group in stage else "r"
        for path in self._giving_way(stage):
            letters[site.paths[path].signal_index] = "g"
        return "".join(letters)

    def _giving_way(self, stage: Stage) -> Iterator[LanePair]:
        groups, site = self.groups, self.groups.site
        going = {path for path in groups.paths if groups.of_path(path) in stage}
        for one, other in filter(going.issuperset, groups.foes):
            # Foes that share a lane or an index cannot be parted, so one gives way in any case.
            ranked = [
                (site.may_filter(a, b, set()), site.yields(a, b), a)
                for a, b in ((one, other), (other, one))
            ]
            yield max(ranked)[2]
        for walk in site.crosswalks:
            if groups.of_index[walk.indices[0]] in stage:
                yield from walk.foes & going

    def _change(self, state: str, following: str) -> list[Phase]:
        """Amber and then red for what ends. Pedestrians have no amber."""
        walking = {index for walk in self.groups.site.crosswalks for index in walk.indices}
        pairs = list(zip(state, following, strict=True))
        kept = ["r" if "r" in pair else "g" if "g" in pair else "G" for pair in pairs]
        amber = (
            "y" if letter == "r" != state[index] and index not in walking else letter
            for index, letter in enumerate(kept)
        )
        red_s = self.rules.intergreen_s - self.rules.amber_s
        phases = Phase(self.rules.amber_s, "".join(amber)), Phase(red_s, "".join(kept))
        return [phase for phase in phases if phase.duration_s]
