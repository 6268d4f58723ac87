"""The simulation itself, which numba compiles. Times count from its start."""
