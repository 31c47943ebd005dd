"""File formats, in and out. Nothing here knows a problem."""
