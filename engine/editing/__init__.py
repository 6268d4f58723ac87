"""Alternatives that are changed by hand: the edits, and the figures that follow them at once."""
