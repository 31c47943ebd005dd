"""Compressed-sensing MRI, as basis pursuit denoising."""
