"""Builds a network from GMNS tables."""
