"""New timings for a real signal: what they must keep, and the orders of stages that keep it."""
