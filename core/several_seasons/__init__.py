"""What the families of several seasons share."""
