"""The crashes to expect in a year: of each turn across traffic, and all others at each junction.

A junction's come from the Highway Safety Manual. The manual knows no turns, so a left's are those
of a typical one, scaled by its traffic and its treatment. Where there are records, empirical Bayes
weighs each of these against what happened.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from engine.crashes.hsm import FOUR_LEG_SIGNAL, empirical_bayes
from engine.crashes.records import Crash, Kind, Severity
from engine.left_turns.inventory import LeftTurn, turns_across
from engine.left_turns.junction_volumes import PredictedJunction, predicted_junctions
from engine.left_turns.observed_crashes import observed_crashes
from engine.left_turns.year import DAYS, Year
from engine.network.elements import MovementId
from engine.network.treatments import Treatment
from engine.scenario.left_turn_settings import CrashSettings

# In North Carolina's before-and-after studies, these are the share of left-turn crashes at
# signals, and the share of those with an injury.
_LEFT_TURN_SHARE = 0.22
_LEFT_INJURY_SHARE = 0.5
# The typical left is one of four at a signal with 25,000 and 10,000 vehicles a day.
_TYPICAL_CRASHES = _LEFT_TURN_SHARE * FOUR_LEG_SIGNAL.multiple_vehicle.total.at(25_000, 10_000) / 4
_TYPICAL_DAILY = 875
_TYPICAL_OPPOSING_DAILY = 7_875
_LEAST_OPPOSING_DAILY = 100  # a left with no oncoming traffic still crosses the other street
# From a negative binomial fit to 466 lefts in Tempe, from 2012 to 2015.
_VOLUME_POWER = 0.22
OPPOSING_POWER = 0.19
_OVERDISPERSION = 0.78
_FEWEST_TO_CALIBRATE = 10  # signals
_PRIOR_CRASHES = 20  # a national figure weighs as much as this many local crashes


class TurnCrashes(NamedTuple):
    per_year: float  # with today's treatment
    # As a permitted left, were crashes in proportion to the turning vehicles. By the fitted power
    # a busy left has few for each, so that any ban which pools lefts would seem to save crashes.
    per_vehicle_if_permitted: float
    certainty: float  # the shape of its gamma distribution: 1 / the squared relative error


class OtherCrashes(NamedTuple):
    per_year: float
    per_vehicle: float  # that enters the junction
    injury_share: float
    certainty: float


def treatment_factor(settings: CrashSettings, treatment: Treatment) -> float:
    """A left's crashes, against those that it has as a permitted one."""
    return {
        Treatment.PERMITTED: 1,
        Treatment.PROTECTED_PERMITTED: settings.protected_permitted_factor,
        Treatment.PROTECTED: settings.protected_factor,
        Treatment.BANNED: 0,
    }[treatment]


class ExpectedCrashes:
    def __init__(self, year: Year) -> None:
        self.year = year
        self.observed = year.scenario.built(observed_crashes)
        self._settings = year.scenario.settings.crashes
        self._marks_left_turns = self.observed.marks_left_turns
        self.turns: dict[MovementId, LeftTurn] = {}
        for period in reversed(year.studied):  # the first period's description stays
            self.turns |= period.scenario.built(turns_across)

        predicted = predicted_junctions(year)
        self.calibration = self._calibration(
            (self._vehicle_crashes(each), len(self.observed.at_junction[name]))
            for name, each in predicted.items()
            if name in self.observed.at_junction and each.is_signalized and each.entering_daily
        )
        self.of_turn = self._of_turns()
        self.at_junction = {name: self._others(name, each) for name, each in predicted.items()}
        lefts = (crash for crash in self.observed.crashes if crash.kind is Kind.LEFT_TURN)
        self.left_injury_share = _injury_share(lefts, _LEFT_INJURY_SHARE)

    @property
    def source_sentence(self) -> str:
        if not self.observed.at_junction:
            return (
                "With no crash records, crashes are national averages for such traffic, by the "
                "Highway Safety Manual. They cannot show a turn that is unusually dangerous."
            )
        factor = "" if self.calibration == 1 else ", calibrated to this place,"
        return (
            f"Expected crashes weigh the Highway Safety Manual's{factor} against the "
            f"{len(self.observed.crashes):,} recorded in {self.observed.years:.3g} years "
            "(empirical Bayes). A junction with no records has the manual's alone."
        )

    def factor_today(self, movement: MovementId) -> float:
        """The mean over the year, since a left's treatment can differ by period."""
        if not self.year.vehicles[movement]:
            return treatment_factor(self._settings, self.turns[movement].in_effect)
        total = 0.0
        for period in self.year.periods:
            turn = period.scenario.built(turns_across).get(movement, self.turns[movement])
            total += self.year.share(movement, period) * treatment_factor(
                self._settings, turn.in_effect
            )
        return total

    def _vehicle_crashes(self, junction: PredictedJunction) -> float:
        multiple, single, on_foot_or_cycle = junction.crashes
        return multiple.per_year + single.per_year + on_foot_or_cycle

    def _calibration(self, sites: Iterable[tuple[float, float]]) -> float:
        """From each signal's predicted crashes a year, and its recorded ones.

        Other junctions are known only if they had a crash, which would bias it.
        """
        if self._settings.calibration:
            return self._settings.calibration
        pairs = list(sites)
        if len(pairs) < _FEWEST_TO_CALIBRATE:
            return 1
        predicted = self.observed.years * sum(per_year for per_year, _ in pairs)
        return (sum(count for _, count in pairs) + _PRIOR_CRASHES) / (predicted + _PRIOR_CRASHES)

    def _typical(self, turn: LeftTurn) -> float:
        """The crashes a year of a permitted left with the typical volume, and these foes."""
        opposing_daily = max(sum(map(self.year.daily, turn.opposing)), _LEAST_OPPOSING_DAILY)
        return float(
            _TYPICAL_CRASHES * (opposing_daily / _TYPICAL_OPPOSING_DAILY) ** OPPOSING_POWER
        )

    def _of_turns(self) -> dict[MovementId, TurnCrashes]:
        volumes = {turn: self.year.daily(turn) / _TYPICAL_DAILY for turn in self.turns}
        today = {m: self._typical(turn) * self.factor_today(m) for m, turn in self.turns.items()}
        fitted = {turn: today[turn] * volumes[turn] ** _VOLUME_POWER for turn in self.turns}
        recorded = self._recorded(fitted)
        by_junction: dict[str, list[MovementId]] = defaultdict(list)
        for movement in (each for each in recorded if volumes[each] and self.turns[each].signal):
            by_junction[self.turns[movement].junction].append(movement)
        scale = self.calibration
        if self._marks_left_turns:
            scale = self._calibration(
                (sum(map(fitted.__getitem__, turns)), sum(map(recorded.__getitem__, turns)))
                for turns in by_junction.values()
            )

        found, years = {}, self.observed.years
        for movement, turn in self.turns.items():
            per_year = scale * fitted[movement]
            per_vehicle = scale * self._typical(turn) / (_TYPICAL_DAILY * DAYS)
            certainty = 1 / _OVERDISPERSION
            if movement in recorded:
                count = recorded[movement]
                # Crashes show that a turn is made, even if its volume is not known.
                prior = years * (per_year or (scale * today[movement] if count else 0))
                per_year = empirical_bayes(prior, count, _OVERDISPERSION) / years
                # The figure for each vehicle has its own prior, which is linear in the volume.
                if linear := years * scale * today[movement] * volumes[movement]:
                    per_vehicle *= empirical_bayes(linear, count, _OVERDISPERSION) / linear
                certainty += count
            found[movement] = TurnCrashes(per_year, per_vehicle, certainty)
        return found

    def _recorded(self, weights: dict[MovementId, float]) -> dict[MovementId, float]:
        """For the turns that have records. Crashes with no direction are shared by `weights`."""
        observed = self.observed
        if not self._marks_left_turns:
            return {}
        covered = {
            m: t.junction for m, t in self.turns.items() if t.junction in observed.at_junction
        }
        totals: dict[str, float] = defaultdict(float)
        for movement, junction in covered.items():
            totals[junction] += weights[movement]
        return {
            movement: observed.of_turn[movement]
            + observed.of_unknown_turn[junction] * weights[movement] / (totals[junction] or 1)
            for movement, junction in covered.items()
        }

    def _others(self, name: str, junction: PredictedJunction) -> OtherCrashes:
        multiple, single, on_foot_or_cycle = junction.crashes
        with_others = (1 - _LEFT_TURN_SHARE) * multiple.per_year + on_foot_or_cycle
        injuries = (1 - _LEFT_TURN_SHARE) * multiple.per_year * multiple.injury_share
        injuries += single.per_year * single.injury_share + on_foot_or_cycle
        injury_share = injuries / (with_others + single.per_year)
        with_others *= self.calibration
        alone = self.calibration * single.per_year
        certainty = 1 / multiple.overdispersion
        if name in self.observed.at_junction:
            years = self.observed.years
            crashes = [c for c in self.observed.at_junction[name] if c.kind is not Kind.LEFT_TURN]
            alone_count = sum(crash.kind is Kind.SINGLE_VEHICLE for crash in crashes)
            count: float = len(crashes) - alone_count
            if not self._marks_left_turns:  # they are among these
                count *= 1 - _LEFT_TURN_SHARE
            with_others = (
                empirical_bayes(years * with_others, count, multiple.overdispersion) / years
            )
            alone = empirical_bayes(years * alone, alone_count, single.overdispersion) / years
            injury_share = _injury_share(crashes, injury_share)
            certainty += len(crashes)
        per_year = with_others + alone
        vehicles = DAYS * junction.entering_daily
        return OtherCrashes(
            per_year, per_year / vehicles if vehicles else 0, injury_share, certainty
        )


def _injury_share(crashes: Iterable[Crash], usual_share: float) -> float:
    severities = [crash.severity for crash in crashes if crash.severity is not Severity.UNKNOWN]
    injuries = sum(severity is not Severity.DAMAGE for severity in severities)
    return (injuries + _PRIOR_CRASHES * usual_share) / (len(severities) + _PRIOR_CRASHES)
