"""TNTP, the format of the Transportation Networks for Research collection."""
