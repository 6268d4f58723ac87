"""What a ban does to a signal and to the lanes before it."""
