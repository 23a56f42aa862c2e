"""Fetching public data for a region. Nothing else in windmap uses the network."""
