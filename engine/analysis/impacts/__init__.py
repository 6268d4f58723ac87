"""What an agency asks about a plan beyond its total, from the details of SUMO's test seeds."""
