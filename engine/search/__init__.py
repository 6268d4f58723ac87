"""Searches over bit vectors, and the space that turns bits into plans."""

from engine.search.base import Search
from engine.search.branch_and_bound import BranchAndBound
from engine.search.enumeration import Enumeration
from engine.search.genetic import Genetic
from engine.search.lanes import Lanes
from engine.search.pbil import Pbil
from engine.search.surrogate import Surrogate

SEARCHES: dict[str, type[Search]] = {
    search.name: search for search in (Surrogate, Pbil, Genetic, BranchAndBound, Enumeration)
}
METHODS: dict[str, type[Search] | type[Lanes]] = {**SEARCHES, Lanes.name: Lanes}
