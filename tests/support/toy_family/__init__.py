"""A family in few lines: Poisson counts with one mean. Tests copy it into core/families."""
