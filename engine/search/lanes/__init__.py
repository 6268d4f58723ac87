"""The search for lanes, bans and greens with the most capacity, after Zhao, Liu and Li (2016)."""
