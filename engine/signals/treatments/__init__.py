"""Gives a left turn another treatment, by adding or removing phases."""
