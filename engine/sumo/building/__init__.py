"""Builds a SUMO network from streets and the ways between them, whatever file stated those."""
