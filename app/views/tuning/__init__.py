"""The views of the Tune and Sweep tabs."""
