"""Occupancy from consecutive segments of a line: Guillera-Arroita et al. (2011)."""
