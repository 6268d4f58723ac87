"""What a ban frees: phases and turn lanes."""
