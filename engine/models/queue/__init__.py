"""A lane-queue simulation: a fast screen, which SUMO then judges."""
