"""What a ban does to a signal and its lanes: small edits, or a design from scratch.

The design follows Tang and Friedrich (2018), whose equations the docstrings cite.
"""
