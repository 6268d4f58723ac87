"""Compiles a controller into a program of SUMO's type `actuated`, with custom switching rules.

SUMO's own NEMA type has no overlaps, no free turns and no more than two barriers. Here the
controller's state is in variables, which a list of assignments updates. The program's phases are
only the states that the signal can show, and each is chosen when the variables describe it.
"""
