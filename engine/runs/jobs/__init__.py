"""Runs as work to be done: the queue, the worker, and their progress."""
