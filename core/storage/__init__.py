"""Where outputs may go, and how they get there. QGIS imports it, so it needs only Python 3.9."""
