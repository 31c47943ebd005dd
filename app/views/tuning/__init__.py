"""The views of Tune."""
