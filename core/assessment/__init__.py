"""Whether a fit can be trusted: checks, criteria and cross-validation."""
