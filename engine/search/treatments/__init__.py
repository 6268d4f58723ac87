"""The search for each left turn's treatment, in all periods at once."""
