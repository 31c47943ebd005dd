"""The playground, on a problem in two variables."""
