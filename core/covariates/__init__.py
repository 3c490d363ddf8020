"""Site covariates from rasters and vector layers."""
