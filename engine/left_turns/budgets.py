"""The best set of changes for each budget."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple


class Project(NamedTuple):
    cost: float
    benefit: float
    needs: frozenset[Hashable] = frozenset()  # two projects that need the same exclude each other


class Package(NamedTuple):
    cost: float
    benefit: float
    projects: tuple[int, ...]  # their positions


def best_packages(projects: Sequence[Project]) -> list[Package]:
    """From the cheapest. Each has more benefit than any that costs no more.

    >>> projects = [Project(10, 5), Project(20, 30), Project(25, 28)]
    >>> [each.projects for each in best_packages(projects)]
    [(), (0,), (1,), (0, 1), (1, 2), (0, 1, 2)]
    """
    packages = [Package(0, 0, ())]
    for position, project in enumerate(projects):
        packages += [
            Package(
                each.cost + project.cost, each.benefit + project.benefit, (*each.projects, position)
            )
            for each in packages
            if all(project.needs.isdisjoint(projects[n].needs) for n in each.projects)
        ]
        still_needed = frozenset().union(*(later.needs for later in projects[position + 1 :]))
        by_needs: dict[frozenset[Hashable], list[Package]] = {}
        for each in packages:
            needs = frozenset().union(*(projects[n].needs for n in each.projects))
            by_needs.setdefault(needs & still_needed, []).append(each)
        packages = [each for alike in by_needs.values() for each in _unbeaten(alike)]
    return _unbeaten(packages)


def best_within(projects: Sequence[Project], budget: float) -> Package:
    return [each for each in best_packages(projects) if each.cost <= max(budget, 0)][-1]


def _unbeaten(packages: Sequence[Package]) -> list[Package]:
    kept: list[Package] = []
    for package in sorted(packages, key=lambda each: (each.cost, -each.benefit)):
        if not kept or package.benefit > kept[-1].benefit:
            kept.append(package)
    return kept
