"""Checked survey data and their design matrices."""
