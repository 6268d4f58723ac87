"""Statistics over evaluations. Plain functions, with no store and no simulation."""
