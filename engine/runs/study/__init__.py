"""The steps of a run, the same for every method: search, select, test, and the verdict."""
