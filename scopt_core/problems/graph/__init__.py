"""Graph selection: a sparse inverse covariance."""
