"""Occupancy over seasons, with dispersal between neighbours: Broms (2013), chapter 4."""
