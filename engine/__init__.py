"""Turnplan's engine. Programs use `engine.api`; everything else may change."""
