"""The methods: each a search, with the space of plans that it works in."""

from typing import Any

from engine.search.bans.branch_and_bound import BranchAndBound
from engine.search.bans.enumeration import Enumeration
from engine.search.bans.genetic import Genetic
from engine.search.bans.pbil import Pbil
from engine.search.bans.surrogate import Surrogate
from engine.search.base import Search
from engine.search.lanes.search import LaneSearch

_ALL = (Surrogate, Pbil, Genetic, BranchAndBound, Enumeration, LaneSearch)
METHODS: dict[str, type[Search[Any]]] = {search.name: search for search in _ALL}
