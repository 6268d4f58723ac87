"""Formats whose network stands in one file, and is converted to SUMO's on import.

Each is a module with `recognizes(start, file_name)`, which sees the file's first megabyte, and
`convert(given)`. One that can take a part of a map sets `CUTS_OUT`.
"""

from engine.importing.osm import converter as osm

CONVERTERS = {"OpenStreetMap": osm}
