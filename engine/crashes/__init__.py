"""Crash records, their places in a network, and the Highway Safety Manual's models."""
