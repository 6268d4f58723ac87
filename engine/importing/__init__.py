"""Imports a user's files as a scenario."""
