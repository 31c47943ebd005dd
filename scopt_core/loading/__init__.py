"""The one way from a file or a sample to a problem, for the command line, app and notebook."""
