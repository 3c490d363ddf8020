"""Trends in occupancy over seasons, in space and in time."""
