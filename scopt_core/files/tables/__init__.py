"""Text and spreadsheets, as labelled matrices."""
