"""Builds a network from a Synchro model, or lays one over another network."""
