"""Turnplan's engine. Programs use `engine.api`; everything else may change."""

__version__ = "0.3.0"
