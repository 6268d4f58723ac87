"""The scenario file, demand, candidates and plans."""
