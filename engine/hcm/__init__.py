"""The Highway Capacity Manual's methods for junctions, from its 7th edition (2022)."""
