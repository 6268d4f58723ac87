"""Signals: what they control, and how they may change."""
