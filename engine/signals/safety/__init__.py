"""What a new timing must keep, and the check of it."""
