"""What the usual guidelines for left-turn phasing call for, after the Signal Timing Manual."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.left_turns.inventory import LeftTurn
from engine.network.treatments import Treatment
from engine.scenario.left_turn_settings import MPH_MPS, CrashCounts, LeftTurnSettings

_ROUNDING_MPH = 0.5


class CrashHistory(NamedTuple):
    """Recorded left-turn crashes."""

    of_turn: int
    with_opposing_left: int
    years: float


class Criterion(NamedTuple):
    calls_for: Treatment
    reason: str


def criteria_met(
    turn: LeftTurn, cycle_s: float, histories: Sequence[CrashHistory], settings: LeftTurnSettings
) -> list[Criterion]:
    """Those that call for the most protection come first. With none, it may be permitted."""
    if not (turn.signal and turn.opposing_lanes):
        return []
    met = list(_by_geometry(turn, settings))
    if by_crashes := [each for history in histories for each in _by_crashes(history, settings)]:
        met.append(max(by_crashes, key=lambda criterion: criterion.calls_for.protection))
    if turn.volume_vph * cycle_s / 3600 > settings.few_lefts_a_cycle:
        met += _by_traffic(turn, settings)
    met += _by_delay(turn, settings)
    return sorted(met, key=lambda criterion: -criterion.calls_for.protection)


def _by_geometry(turn: LeftTurn, settings: LeftTurnSettings) -> Iterator[Criterion]:
    if turn.id in settings.poor_sight:
        yield Criterion(Treatment.PROTECTED, "poor sight distance")
    if turn.lanes >= settings.protected_left_lanes:
        yield Criterion(Treatment.PROTECTED, f"{turn.lanes} turn lanes")
    if turn.opposing_lanes >= settings.protected_opposing_lanes:
        yield Criterion(Treatment.PROTECTED, f"{turn.opposing_lanes} opposing lanes")


def _by_crashes(history: CrashHistory, settings: LeftTurnSettings) -> Iterator[Criterion]:
    years = f"{history.years:.3g} years" if history.years != 1 else "a year"
    alone = f"{history.of_turn} crashes in {years}"
    both = f"{history.with_opposing_left} crashes with the opposing left in {years}"
    for treatment, for_one, for_both in (
        (Treatment.PROTECTED, settings.protected_crashes, settings.protected_crashes_both),
        (Treatment.PROTECTED_PERMITTED, settings.arrow_crashes, settings.arrow_crashes_both),
    ):
        if _reaches(history.of_turn, history.years, for_one):
            yield Criterion(treatment, alone)
            return
        if history.of_turn and _reaches(history.with_opposing_left, history.years, for_both):
            yield Criterion(treatment, both)
            return


def _reaches(crashes: int, years: float, thresholds: CrashCounts) -> bool:
    """A record of over three years counts with its mean for three."""
    spans = min(max(round(years), 1), len(thresholds))
    return crashes * min(spans / years, 1) >= thresholds[spans - 1]


def _by_traffic(turn: LeftTurn, settings: LeftTurnSettings) -> Iterator[Criterion]:
    speed_mph = turn.opposing_speed_mps / MPH_MPS
    if speed_mph > settings.protected_speed_mph + _ROUNDING_MPH:
        speed = f"{speed_mph:.0f} mph ({3.6 * turn.opposing_speed_mps:.0f} km/h)"
        yield Criterion(Treatment.PROTECTED, f"opposing traffic at {speed}")
    limit = settings.arrow_product if turn.opposing_lanes > 1 else settings.arrow_product_one_lane
    if turn.cross_product > limit:
        reason = f"a cross product of {turn.cross_product:,.0f} (over {limit:,.0f})"
        yield Criterion(Treatment.PROTECTED_PERMITTED, reason)
    if turn.volume_vph > settings.arrow_volume_vph:
        yield Criterion(Treatment.PROTECTED_PERMITTED, f"{turn.volume_vph:,.0f} turns an hour")


def _by_delay(turn: LeftTurn, settings: LeftTurnSettings) -> Iterator[Criterion]:
    if not (turn.figures and turn.figures.capacity_vph):
        return
    delay_s = turn.figures.delay_s
    delay_h = turn.volume_vph * delay_s / 3600
    if delay_h >= settings.arrow_delay_h and delay_s >= settings.arrow_delay_s:
        reason = f"a delay of {delay_s:,.0f} s each ({delay_h:.1f} vehicle-hours an hour)"
        yield Criterion(Treatment.PROTECTED_PERMITTED, reason)
