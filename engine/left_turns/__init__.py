"""Each left turn: its traffic, its crashes, and what another treatment would be worth."""
