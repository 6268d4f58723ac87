"""Counts, their places in a network, and whole trips that are fitted to them."""
