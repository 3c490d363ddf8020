"""What every fit offers, the registry of families, and the FIT file."""
