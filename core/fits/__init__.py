"""Fitting each family of models: from a checked survey to estimates and maps."""
