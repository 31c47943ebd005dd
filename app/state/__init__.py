"""What the app knows and does, with no widget or plot in it."""
