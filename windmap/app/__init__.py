"""The local web app: a thin layer of pages over the public functions."""
