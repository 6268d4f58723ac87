"""UTDF, the file in which Synchro and Vistro exchange a model."""
