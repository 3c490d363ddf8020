"""Many species in one fit, which share strength."""
