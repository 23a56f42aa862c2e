"""Regions, grids, covariates, kriging and validation."""
