"""What became of each file and each counted vehicle that an import was given."""

from collections.abc import Iterator

from engine.validation import Settings
from engine.wording import abridged, counted


class FileUse(Settings):
    name: str
    used: bool
    detail: str
    """What it was used as, or why it was not."""


class LeftOut(Settings):
    reason: str
    vehicles: float


class CountTally(Settings):
    """Of one file of counts, or of several that count the same site."""

    files: tuple[str, ...]
    sites: tuple[str, ...]
    vehicles: float
    """All motor vehicles in the files, each once."""
    left_out: tuple[LeftOut, ...] = ()
    filled: float = 0
    """Vehicles that were added, for gaps in the period."""
    kept: float = 0
    """With those that were added."""
    totals_checked: int = 0
    """How many of the sheet's own totals were held against its counts."""
    totals_differing: int = 0

    @property
    def reasons(self) -> str:
        return "; ".join(f"{each.vehicles:,.0f} {each.reason}" for each in self.left_out)

    @property
    def own_totals(self) -> str:
        agreeing = self.totals_checked - self.totals_differing
        return f"{agreeing:,} of {self.totals_checked:,} agree" if self.totals_checked else "none"

    @property
    def sentence(self) -> str:
        filled = f", with {self.filled:,.0f} added for gaps" if self.filled else ""
        left_out = f" Left out: {self.reasons}." if self.left_out else ""
        totals = f" Its own totals: {self.own_totals}." if self.totals_checked else ""
        return (
            f"{abridged(self.files)}: {counted(round(self.vehicles), 'vehicle')}, and "
            f"{self.kept:,.0f} are kept{filled}.{left_out}{totals}"
        )


class CrashTally(Settings):
    """Of all lists of crashes together."""

    files: tuple[str, ...]
    crashes: int
    left_out: tuple[tuple[str, int], ...] = ()
    """Each reason, with its crashes."""
    kept: int = 0
    junctions: int = 0
    """At which those lie."""
    years: float = 0

    @property
    def sentence(self) -> str:
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.left_out)
        return (
            f"{abridged(self.files)}: {self.crashes:,} crashes in {self.years:.3g} years, and "
            f"{self.kept:,} are kept, at {counted(self.junctions, 'junction')}."
        ) + (f" Left out: {reasons}." if reasons else "")


class Account(Settings):
    files: tuple[FileUse, ...] = ()
    counts: tuple[CountTally, ...] = ()
    crashes: CrashTally | None = None
    is_of_larger_area: bool = False
    """Whether the scenario was cut out of what was imported."""

    def sentences(self) -> Iterator[str]:
        tallied = {name for tally in self.counts for name in tally.files}
        for each in self.files:
            if not each.used:
                yield f"{each.name} is not used: {each.detail}"
            elif each.name not in tallied or each.detail != COUNTS:
                yield f"{each.name} is used as {each.detail}."
        yield from (tally.sentence for tally in self.counts)


COUNTS = "counts"
