"""Many species, surveyed on the same visits."""
