"""What the user sees: one file for each panel."""
