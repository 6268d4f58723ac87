"""Builds a network from an OpenStreetMap extract."""
