"""The algorithms that belong to no family. `<id>_spec.py` declares each, and `<id>.py` runs it."""
