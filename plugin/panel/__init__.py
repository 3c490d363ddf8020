"""The OccuMap panel. Each part of it is one widget."""
