"""SUMO's network, route and configuration files."""
