"""The statistics: covariances, the model of evidence, and validation."""
