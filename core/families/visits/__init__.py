"""Occupancy from repeat visits in one season: Johnson et al. (2013) and Broms (2013)."""
