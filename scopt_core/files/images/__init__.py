"""Picture files, as planes of stored values."""
