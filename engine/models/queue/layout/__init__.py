"""Lays a scenario and a plan out as the arrays that the kernel works on."""
