"""Builds and edits SUMO's networks, and runs its programs."""
