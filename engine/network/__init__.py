"""Streets and their turns, with no notion of demand or simulation."""
