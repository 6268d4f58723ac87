"""Cuts a study area out of a scenario."""
