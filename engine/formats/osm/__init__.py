"""OpenStreetMap's files, and what their tags mean."""
