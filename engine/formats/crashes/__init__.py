"""An agency's list of crashes, and the table that a scenario keeps of it."""
