"""The Panel app and the command line. All computing happens in `scopt_core`."""
