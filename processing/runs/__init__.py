"""A run is a job whose results were loaded: its name, its layers and its files in the project."""
