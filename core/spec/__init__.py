"""What each algorithm takes and gives. QGIS reads it too, so it needs only the standard library."""
