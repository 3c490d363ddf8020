"""Cells, neighbours and measurement on the ground."""
