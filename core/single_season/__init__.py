"""What the families of one season share, however the species is detected."""
