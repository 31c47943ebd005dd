"""The lasso with unknown variance."""
