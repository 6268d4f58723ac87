"""Static traffic assignment on the turn graph, where a ban is exact."""
