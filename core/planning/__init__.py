"""Plan surveys: choose sites, weigh designs, and simulate data."""
