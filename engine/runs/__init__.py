"""Runs: their settings, their three steps, their store and their worker."""
