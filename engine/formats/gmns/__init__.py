"""The General Modeling Network Specification: a network as a folder of tables."""
