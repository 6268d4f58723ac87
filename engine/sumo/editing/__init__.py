"""Changes to a built network, and to the user's routes on it."""
