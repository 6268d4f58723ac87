"""How an actuated controller decides. SUMO and the queue model follow the same rules."""
