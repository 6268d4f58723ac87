"""Formats whose network stands in one file, and is converted to SUMO's on import.

Each is a module with `recognizes(data, file_name)` and `convert(files, side)`.
"""

from engine.formats import osm

CONVERTERS = {"OpenStreetMap XML": osm}
