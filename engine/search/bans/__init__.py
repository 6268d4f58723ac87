"""Searches for bans. They work on bit vectors, which go no further than this package."""
