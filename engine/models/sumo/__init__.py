"""Microsimulation in SUMO: the judge of every plan."""
