"""Turning counts and link counts, as agencies and SUMO write them."""
