"""The parts of jobs: reading parameters that several share, and writing outputs."""
