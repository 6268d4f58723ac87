"""Gives each lane's drivers the headways and gaps that the HCM has for it."""
