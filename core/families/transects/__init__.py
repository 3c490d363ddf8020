"""Occupancy from detections along lines, or in time: Guillera-Arroita et al. (2011)."""
