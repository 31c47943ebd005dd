"""The formats of the `formats` extra. Each module is imported only for a file of its own."""
