"""Layers and tables: reading, writing, and what their values mean."""
