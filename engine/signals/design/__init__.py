"""Signals that are designed from their flows.

The design follows Tang and Friedrich (2018), whose equations the docstrings cite.
"""
