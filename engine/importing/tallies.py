"""For the account of an import: the vehicles of each file of counts."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from engine.demand.accounting import left_out_by_reason
from engine.demand.period import PeriodCounts
from engine.demand.readings import Reading
from engine.formats.counts.reader import CountedSite, CountFiles
from engine.scenario.account import CountTally
from engine.slow_imports import nx


def sheet_tallies(
    files: CountFiles,
    sites: Sequence[CountedSite],
    period: PeriodCounts,
    name_of: Callable[[Path], str],
) -> Iterator[CountTally]:
    kept: dict[str, float] = defaultdict(float)
    for each in period.readings:
        kept[each.site.name] += each.vehicles
    for paths, own in _by_files(sites):
        left_out: dict[str, float] = defaultdict(float)
        for site in own:
            for reason, vehicles in (*site.left_out.items(), *period.left_out[site.site].items()):
                left_out[reason] += vehicles
        yield CountTally(
            files=tuple(name_of(Path(path)) for path in paths),
            sites=tuple(each.site.name for each in own),
            vehicles=round(sum(each.vehicles for each in own), 1),
            left_out=left_out_by_reason(left_out),
            filled=round(sum(period.filled[each.site] for each in own), 1),
            kept=round(sum(kept[each.site.name] for each in own), 1),
            totals_checked=sum(files.totals[path].checked for path in paths),
            totals_differing=sum(len(files.totals[path].differing) for path in paths),
        )


def _by_files(sites: Sequence[CountedSite]) -> Iterator[tuple[list[str], list[CountedSite]]]:
    """Files that share a site have one tally, since its classes are added up across them."""
    sharing = nx.Graph()
    for each in sites:
        nx.add_path(sharing, each.paths)
    for paths in nx.connected_components(sharing):
        yield sorted(paths), [each for each in sites if each.paths[0] in paths]


def model_tally(name: str, kept: Sequence[Reading], left_out: Mapping[str, float]) -> CountTally:
    """Of the hourly volumes in a Synchro file."""
    kept_vph = sum(each.vehicles for each in kept)
    return CountTally(
        files=(name,),
        sites=tuple(dict.fromkeys(each.site.name for each in kept)),
        vehicles=round(kept_vph + sum(left_out.values()), 1),
        left_out=left_out_by_reason(left_out),
        kept=round(kept_vph, 1),
    )
